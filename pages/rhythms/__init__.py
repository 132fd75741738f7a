"""The Rhythms page."""
