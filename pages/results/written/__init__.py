"""Results as a paper gives them: paragraphs in the past tense, each with the tables that hold its numbers."""
