"""What is read from spectra: the aperiodic background, the alpha peak above it, and lagged coupling."""
