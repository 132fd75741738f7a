"""Joint recurrence and recurrence quantification."""
