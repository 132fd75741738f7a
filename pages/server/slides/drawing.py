"""What a pinned card shows today."""

import hashlib
import json
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial

from plotly.io.json import to_json_plotly

from analysis.analyses.account.section import MethodsSection, Paragraph, methods_section
from analysis.confounds.wording import not_reliable
from analysis.errors import CannotServe
from analysis.study.decision_store.kinds import Slide
from analysis.study.model import Study
from analysis.wording import count
from pages.choosing import Choosing, Chosen, Thing, holding
from pages.figures.style import Figure, themed
from pages.page import Shown
from pages.server.report import Refusal, or_refusal, printed_card
from pages.server.slides.pins import MOST_SLIDES
from pages.view import View
from pages.widgets.card import confound_lines, source, who
from pages.widgets.shell import card_named
from pages.widgets.table import TableText

WORDING = "2-"  # starts a digest; raised by a release whose captions or downloads differ for the same data
GONE = "This slide's subject or recording has been excluded, or is no longer in the study."
CHOICE_GONE = (
    "The choice under “{control}” that this slide showed no longer exists. Open its page, and pin the card again."
)
KEPT_DRAWINGS = 4 * MOST_SLIDES


@dataclass(frozen=True, kw_only=True)
class Drawn:
    """A card with all that it needs to stand alone. One without a result has only its title and a warning."""

    title: str
    source: str  # the page and the study
    href: str = ""  # of the view that it comes from
    headline: str = ""
    figure: Figure | None = None
    tested: bool = False  # whether it shows tests
    table: TableText | None = None
    caption: str = ""
    warnings: tuple[str, ...] = ()
    who: str = ""
    help: str = ""
    methods: tuple[Paragraph, ...] = ()
    references: tuple[str, ...] = ()
    digest: str = ""  # of its result; "" if it has none
    chosen: Chosen = ()  # what the card has picked
    is_gone: bool = False  # what was pinned is no longer there
    _themed: dict[tuple[str, int], str] = field(default_factory=dict, init=False)

    def figure_json(self, theme: str, text_size: int) -> str:
        if self.figure is None:
            return ""
        if (theme, text_size) not in self._themed:
            self._themed[theme, text_size] = to_json_plotly(themed(self.figure, theme, text_size))
        return self._themed[theme, text_size]


def _digest(shown: Shown, who: str) -> str:
    """Numbers count to four digits, so that another machine's rounding is no change."""
    table = shown.table if shown.data is None else shown.data
    if table is not None:
        numbers = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    elif shown.figure:
        traces = to_json_plotly(shown.figure["data"])
        numbers = json.dumps(json.loads(traces, parse_float=lambda number: f"{float(number):.4g}"))
    else:
        numbers = ""
    return WORDING + hashlib.sha256(ascii([numbers, shown.caption, who]).encode()).hexdigest()[:16]


def _methods(view: View) -> MethodsSection:
    section = or_refusal(lambda: methods_section([view.analysis], for_a_paper=False))
    return MethodsSection([], []) if isinstance(section, Refusal) else section


def gone(view: View, key: str, parameter: str, thing: Thing) -> Drawn:
    """In place of a slide that would now show something else."""
    page = view.address.page
    control = (page.analysis.model.model_fields | page.options.model_fields)[parameter].title
    is_a_person = thing.subject or thing.file or parameter == "selected"
    return replace(
        _without_result(view, key, GONE if is_a_person else CHOICE_GONE.format(control=control)), is_gone=True
    )


def _without_result(view: View, key: str, reason: str) -> Drawn:
    page = view.address.page
    title = (card_named(page, view.analysis, key) or page).title
    return Drawn(title=title, source=source(view), href=str(view.address), warnings=(reason,))


def _with_result(view: View, key: str, headline: bool, held: Chosen | None) -> Drawn:
    page = view.address.page
    card = card_named(page, view.analysis, key)
    choosing = Choosing(held or ())
    with holding(choosing):
        printed = printed_card(view, card) if card else None
    if card is None or printed is None:
        raise CannotServe("The page shows no such card for this selection.")
    # A slide that holds no choices may still name a recording in its link.
    in_place = [(name, thing) for name, thing in choosing.refused if thing.subject or thing.file]
    if lost := in_place if held is None else choosing.missing:
        return gone(view, key, *lost[0])
    shown = printed.shown
    warnings = [shown.warning, *confound_lines(printed.confounds), *view.analysis.lapses]
    if view.notices:  # not their texts, which may quote a name
        warnings.append("Part of this slide's cohort or settings no longer fits the study, so it is not applied.")
    omitted = f"The dashboard's download has {count(printed.rows_omitted, 'more row')}." if printed.rows_omitted else ""
    # The page's finding is about what the page would pick.
    found = page.answer(view.analysis, view.options) if headline and not choosing.steered else None
    people = who(view.analysis, shown)
    methods = _methods(view)
    is_named = found and found.unreliable and found.unreliable == not_reliable(printed.confounds)
    return Drawn(
        title=shown.title or card.title,
        source=source(view),
        href=str(view.address.but(**choosing.steered)),
        headline=found.text if found else "",
        figure=shown.figure,
        tested=shown.adjusted,
        table=printed.table,
        caption="\n".join(filter(None, [shown.caption, omitted])),
        warnings=tuple(filter(None, warnings)),
        who=printed.who if is_named else people,
        help=card.help,
        methods=tuple(methods.paragraphs),
        references=tuple(methods.references),
        digest=_digest(shown, people),
        chosen=tuple(choosing.made),
    )


def draw(view: View, key: str, headline: bool, held: Chosen | None = ()) -> Drawn:
    """Raises Pending until the card, its caveats and its methods are known. `held` is what the card has to pick."""
    made = view.remembered(
        ("slide", str(view.address), key, headline, held, bool(view.notices)),
        partial(or_refusal, partial(_with_result, view, key, headline, held)),
    )
    return _without_result(view, key, f"No result. {made.reason}") if isinstance(made, Refusal) else made


def apart_from_slides(study: Study) -> str:
    """Like the study's stamp, but it stays the same when only a slide has changed."""
    decided = [decision for decision in study.decisions.in_force if not isinstance(decision, Slide)]
    study = study.whole
    parts = [study.root, study.title, study.all_recordings, study.problems, study.defaults, decided]
    return hashlib.sha256(ascii([*parts, study.all_participants.to_csv()]).encode()).hexdigest()


class Drawings:
    """Saving a slide renews every view of the study. These outlast that, so that reordering computes nothing."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[Hashable, Drawn] = {}  # the last used comes last

    def get(self, key: Hashable) -> Drawn | None:
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
            return self._kept.get(key)

    def keep(self, key: Hashable, drawn: Drawn) -> Drawn:
        with self._lock:
            self._kept[key] = drawn
            for old in list(self._kept)[:-KEPT_DRAWINGS]:
                del self._kept[old]
        return drawn
