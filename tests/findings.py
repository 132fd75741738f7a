def notes_of(finding):
    """All the caveats of a page's finding, as one text."""
    return " ".join(caveat.text for caveat in finding.caveats)
