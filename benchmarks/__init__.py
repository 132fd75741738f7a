"""Speed, each part beside its peer. Run with `make bench`."""
