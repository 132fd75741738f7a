"""From a request to its answer: studies, the callback, downloads, reports and access."""
