"""Decisions in words."""

from collections import Counter
from collections.abc import Mapping

from analysis.analyses.defaults import setting_title
from analysis.engine.jobs import Engine
from analysis.selection.survey import Survey
from analysis.study import delays
from analysis.study.decision_store import kinds
from analysis.study.decision_store.change import Change
from analysis.study.decision_store.state import Decisions
from analysis.study.model import Study

_MOST_NAMED = 3
_UNDID, _REDID = "Undid: ", "Did again: "
_ABOUT_FILES = {
    "pattern": "File names read as",
    "sfreq": "Sampling rate (Hz)",
    "unit": "Unit",
    "channels": "Channel names",
    "rename": "Channels renamed",
    "montage": "Cap",
    "sessions": "Order of sessions",
}


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{old} to {new}" if new else f"{old} dropped" for old, new in value.items()) or "none"
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _delay_text(whom: str, seconds: object, withdrawn: bool) -> str:
    if withdrawn:
        return f"Marker delay for {whom}"
    amount = f"{delays.in_milliseconds(seconds)} ms" if isinstance(seconds, int | float) else seconds
    return f"Marker delay for {whom}: {amount}"


def rates_of_stretches(study: Study, engine: Engine) -> dict[str, float]:
    """The sampling rate of each file that ever had a marked stretch, under all its names. Raises Pending."""
    decisions = study.decisions
    ever = [one for change in decisions.history for one in change.decisions if isinstance(one, kinds.Stretch)]
    today = {one.file: decisions.former_names.get(one.file, one.file) for one in ever}
    replaced = {one.file for one in decisions.outdated if isinstance(one, kinds.Stretch)}
    wanted = set(today.values()) - replaced
    marked = [recording for recording in study.whole.all_recordings if recording.file in wanted]
    rates = {recording.file: found.sfreq for recording, found in Survey(engine, marked, None).contents.items()}
    return rates | {name: rates[file] for name, file in today.items() if file in rates}


def _stretch(mark: kinds.Stretch, rate: float | None) -> str:
    if rate is None:  # the file is gone, replaced or unreadable
        return f"{mark.file}: a stretch marked as bad"
    return f"{mark.file}: {mark.start / rate:,.2f} to {mark.stop / rate:,.2f} s marked as bad"


def _what(decision: kinds.Decision, rates: Mapping[str, float]) -> str:
    match decision:
        case kinds.Label():
            return f"{decision.file}: {decision.field} set to “{decision.value}”"
        case kinds.Cell():
            return f"{decision.subject}: {decision.column} set to “{decision.value}”"
        case kinds.Setting(table="recordings") if decision.name in _ABOUT_FILES:
            return f"{_ABOUT_FILES[decision.name]}: {_value_text(decision.value)}"
        case kinds.Setting(table="recordings", name=delays.NAME):
            return _delay_text("everyone", decision.value, decision.withdrawn)
        case kinds.Setting(table=delays.NAME):
            return _delay_text(f"“{decision.name}”", decision.value, decision.withdrawn)
        case kinds.Delay():
            return _delay_text(decision.file, decision.seconds, decision.withdrawn)
        case kinds.Setting(table="blocks"):
            return f"“{decision.name}” marks {decision.value or 'nothing'}"
        case kinds.Setting(table="events"):
            return f"“{decision.name}” counts as the event “{decision.value}”"
        case kinds.Setting():
            return (
                f"Default for {setting_title(decision.table, decision.name)}: {_value_text(decision.value) or 'none'}"
            )
        case kinds.Column():
            return f"Column “{decision.column}” added"
        case kinds.Import() | kinds.ColumnNote() | kinds.Derived() | kinds.Colours():
            return decision.words()
        case kinds.Cut():
            limits = ", ".join(f"{limit:g}" for limit in decision.limits)
            return f"Groups “{decision.column}” made from “{decision.source}”, cut at {limits}"
        case kinds.Groups():
            parts = [f"“{old}” named “{new}”" for old, new in decision.names.items() if old != new]
            if decision.order:
                parts.append(f"in the order {', '.join(decision.order)}")
            if decision.control:
                parts.append(f"the controls are “{decision.control}”")
            return f"Groups of “{decision.column}”: {'; '.join(parts) or 'as in the table'}"
        case kinds.SubjectExclusion():
            return f"{decision.subject} excluded"
        case kinds.Guest():
            return f"{decision.subject} made a guest"
        case kinds.RecordingExclusion():
            return f"{decision.file} excluded"
        case kinds.Channel():
            return f"{decision.file}: {decision.channel} marked as {decision.verdict}"
        case kinds.Stretch():
            return _stretch(decision, rates.get(decision.file))
        case kinds.Swap():
            return f"{decision.file}: {decision.words()} swapped back"
        case kinds.Inversion():
            return f"{decision.file}: polarity inverted"
        case kinds.Reviewed():
            return f"{decision.file} reviewed"
        case kinds.Distinct():
            return f"{decision.file}: not the same person as the similar subjects"
        case kinds.Event():
            how = " with the groups hidden" if decision.blind else ""
            return f"{decision.file}: event in {decision.channel} at {decision.seconds:.1f} s {decision.verdict}{how}"
    return "Slide saved"


def decision_text(decision: kinds.Decision, rates: Mapping[str, float] | None = None) -> str:
    """A stretch is stored in samples, and gets its seconds from `rates`."""
    what = _what(decision, rates or {})
    if decision.withdrawn:
        return f"Withdrawn: {what}"
    reason = getattr(decision, "reason", "")
    return f"{what} ({reason})" if reason else what


def change_text(change: Change, decisions: Decisions, rates: Mapping[str, float] | None = None) -> str:
    if change.undoes:
        earlier = [other for other in decisions.history if other.id == change.undoes and other.number < change.number]
        if not earlier:
            return "Undid a change that cannot be read"
        text = change_text(earlier[0], decisions, rates)
        if text.startswith(_UNDID):
            return _REDID + text.removeprefix(_UNDID)
        return _UNDID + text.removeprefix(_REDID)
    first = change.decisions[0] if change.decisions else None
    if isinstance(first, kinds.ColumnNote) and first.field == "drawn":  # its cells follow
        return decision_text(first)
    alike = Counter(decision_text(one, rates) for one in change.decisions[:_MOST_NAMED])
    text = "; ".join(words if n == 1 else f"{words} ({n} times)" for words, n in alike.items())
    more = len(change.decisions) - _MOST_NAMED
    return f"{text}; and {more:,} more" if more > 0 else text
