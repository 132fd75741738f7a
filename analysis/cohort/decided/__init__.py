"""Making decisions about a study, and putting them into words."""
