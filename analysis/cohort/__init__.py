"""One analysis per file: its settings, its per-recording step and its cohort tables."""
