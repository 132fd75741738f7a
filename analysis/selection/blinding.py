"""What stands for a recording in the address bar while the groups are hidden."""

import os

from analysis.selection.codes import name_digest
from analysis.study.model import Recording, Study


def blind_code(study: Study, recording: Recording) -> str:
    """It tells nothing of the subject, condition or session, and is the same with and without codes."""
    file = os.path.relpath(recording.source.path, study.root)
    return f"hidden-{name_digest(f'{file} {recording.source.spans}')[:10].lower()}"
