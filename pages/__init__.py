"""The dashboard: one package per page, and what the pages share."""
