"""The Overview page: what differs, over the measures of all pages together."""
