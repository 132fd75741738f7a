"""What a paper says of its data and methods: the Methods section, the numbers behind it, and the flow of subjects."""
