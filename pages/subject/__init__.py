"""The Subject page."""
