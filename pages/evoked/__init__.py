"""The Evoked responses page."""
