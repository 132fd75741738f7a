"""The `eeg-cohort` command line."""
