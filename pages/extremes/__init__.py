"""The Extreme events page."""
