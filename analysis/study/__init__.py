"""Listing a study, reading its files and cleaning their signals."""
