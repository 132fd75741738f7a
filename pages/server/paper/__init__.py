"""The Word file: a draft of a paper's Methods and Results."""
