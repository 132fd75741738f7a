def notes_of(finding):
    """All the notes and caveats of a page's finding, as one text."""
    return " ".join([*finding.more, *(caveat.text for caveat in finding.caveats)])
