"""Which confounds concern a card, and how a page states or marks them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.analyses.base import Analysis
from analysis.analyses.measuring import WithMeasures
from analysis.confounds.caveats import Caveat, confounded_by, confounded_measures
from analysis.confounds.claims import Claim
from analysis.confounds.outcome import Outcome
from analysis.errors import CannotServe
from analysis.selection.scope import Scope
from analysis.wording import listed
from pages.address import Address
from pages.page import Shown
from pages.widgets.unbroken import unbroken


def _naming_measures(caveats: Sequence[Caveat], outcome: Outcome) -> list[Caveat]:
    """Each with the measures that do not withstand it, also where the clearest finding is among them."""
    failed: dict[str, dict[str, None]] = {}
    for check in outcome.checks:
        if not check.holds:
            failed.setdefault(listed(suspect.cause for suspect in check.suspects), {})[check.claim.title] = None
    return [replace(caveat, only=tuple(failed.get(caveat.confound, caveat.only))) for caveat in caveats]


def caveats_of_claims(analysis: Analysis, claims: Sequence[Claim]) -> list[Caveat]:
    """For a headline about these findings. A confound of the page's own findings then names their measures."""
    own = Outcome(claims).caveats
    others = [
        other
        for other in analysis.caveats
        if not any(other.confound == caveat.confound or other.text in caveat.text for caveat in own)
    ]
    return [*own, *_naming_measures(others, analysis.outcome)]


def own_confounds(analysis: Scope, shown: Shown) -> list[Caveat]:
    """Of the card's findings that the headline does not rest on. Raises Pending until they are checked."""
    if not isinstance(analysis, WithMeasures) or not shown.results or shown.caveats is not None:
        return []
    claims = [claim for result in shown.results for claim in analysis.claims(result)]
    leading = analysis.outcome.claims
    outcome = Outcome([claim for claim in claims if claim not in leading and shown.about in ("", claim.title)])
    stated = {caveat.text for caveat in analysis.caveats}
    return [caveat for caveat in _naming_measures(outcome.caveats, outcome) if caveat.text not in stated]


def _may_concern(caveat: Caveat, shown: Shown) -> bool:
    """A card that names its tests is not marked for a confound that concerns only other measures."""
    titles = tuple(measure.title for result in shown.results for measure in result.measures)
    return not titles or not caveat.only or any(name.startswith(titles) for name in caveat.only)


def _concerning(analysis: Analysis, shown: Shown) -> list[Caveat]:
    caveats = analysis.caveats if shown.caveats is None else shown.caveats
    if shown.about and shown.caveats is None:
        caveats = _naming_measures(caveats, analysis.outcome)
    found = [*(caveat for caveat in caveats if caveat.confound), *own_confounds(analysis, shown)]
    if not shown.about:
        return [caveat for caveat in found if _may_concern(caveat, shown)]
    return [replace(caveat, only=()) for caveat in found if not caveat.only or shown.about in caveat.only]


def confounds_of(analysis: Scope, shown: Shown | None = None) -> list[Caveat]:
    """All that concern a card, or else the page. Whatever leaves the page carries them along. Raises Pending."""
    try:
        return _concerning(analysis, shown or Shown()) if isinstance(analysis, Analysis) else []
    except CannotServe:
        return []


def causes(confounds: Sequence[Caveat]) -> str:
    """Such as "age and muscle (only in relative beta power)"."""
    named = []
    for cause in dict.fromkeys(caveat.confound for caveat in confounds):
        own = [caveat for caveat in confounds if caveat.confound == cause]
        measures = confounded_measures(own)
        named.append(f"{cause} (only in {measures})" if measures else confounded_by(own))
    return listed(named)


def mark(confounds: Sequence[Caveat]) -> str:
    """In place of the confounds, where they are stated elsewhere."""
    measures = confounded_measures(confounds)
    return f"Not reliable for {measures}" if measures else "Not reliable"


def fix_link(caveat: Caveat, address: Address) -> html.A | None:
    """As a hint, it stays out of a saved picture."""
    if not caveat.fix:
        return None
    return html.A(caveat.fix.label, href=str(address.but(**caveat.fix.settings)), className="fix hint")


def _folded(caveat: Caveat, address: Address) -> html.Div:
    parts: list[Any] = [html.Details([html.Summary(causes([caveat])), caveat.text]), fix_link(caveat, address)]
    return html.Div(parts, className="warning confound")


def in_full(confounds: Sequence[Caveat]) -> Sequence[Caveat]:
    """The first, unless it is one of several and spares the clearest finding."""
    return [] if len(confounds) > 1 and confounds[0].only else confounds[:1]


def stated(confounds: Sequence[Caveat], address: Address) -> list[Component]:
    """One in full at most, and the others folded under their causes, so that the figures stay on the screen."""
    first = in_full(confounds)
    found: list[Component] = [
        html.P([*unbroken(caveat.text), fix_link(caveat, address)], className="warning confound") for caveat in first
    ]
    if others := confounds[len(first) :]:
        found.append(html.Div([_folded(caveat, address) for caveat in others], className="more-confounds"))
    return found
