"""The commands that write the manual's generated pages."""
