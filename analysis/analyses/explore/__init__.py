"""Looking at a cohort without a question."""
