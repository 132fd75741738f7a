"""The Set up page: whose each file is, the groups, and what the files do not say about themselves."""
