"""The Review page: a viewer in which channels and stretches are marked."""
