"""One module per family of formats, each with `read(source) -> Stored`."""
