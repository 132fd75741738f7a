"""EEG cohort analysis. Only the names exported here are public."""
