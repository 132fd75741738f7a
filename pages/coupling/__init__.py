"""The Coupling page."""
