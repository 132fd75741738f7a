"""What Review says of a faulty recording, and the buttons that fix it."""

from dash import html

from analysis.analyses.review.tables import Review
from analysis.confounds.faulty import Fault
from analysis.study.decision_store.kinds import RecordingExclusion, Swap
from analysis.study.model import Recording
from analysis.study.text import capitalised
from pages.widgets.decisions import decide_button


def in_brief(fault: Fault) -> str:
    return f"{fault.kind} ({' and '.join(fault.leads)})" if fault.leads else fault.kind


def _fix(recording: Recording, fault: Fault) -> html.Button:
    if fault.leads:
        first, second = fault.leads
        swap = Swap(file=recording.file, pairs=(*recording.source.swaps, (first, second)))
        return decide_button("Swap them back", swap, class_name="button save")
    exclusion = RecordingExclusion(file=recording.file, reason=capitalised(fault.kind))
    return decide_button(f"Exclude for {fault.kind}", exclusion, class_name="button save")


def fault_notices(analysis: Review, recording: Recording) -> list[html.Div]:
    """Each is a sentence with its button: the swap that is in force, and the fault that is left."""
    notices = []
    for swap in analysis.study.decisions.of(Swap, file=recording.file):
        text = f"{swap.words()} are swapped back here and on every page. Your file is not changed."
        undo = decide_button("Undo the swap", swap.model_copy(update={"withdrawn": True}))
        notices.append(html.Div([html.Span(text), undo], className="fault"))
    if fault := analysis.faults.get(recording):
        fix = [] if analysis.exclusions(recording) else [_fix(recording, fault)]
        notices.append(html.Div([html.Span(fault.cause), *fix], className="fault warning whole"))
    return notices
