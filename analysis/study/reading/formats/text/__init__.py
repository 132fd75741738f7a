"""Recordings saved as text: from a file to its lines, from those to a table, and what its columns mean."""
