"""The Lateralization page."""
