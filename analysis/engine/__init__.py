"""The cache and the job pool. It knows no analysis by name."""
