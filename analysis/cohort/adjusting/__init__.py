"""Comparing groups of subjects, adjusted for what the setting `adjust` names."""
