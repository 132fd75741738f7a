"""A slide shows the thing that was pinned, or says that it is gone. It never shows another."""

import json
import re
import shutil
from functools import partial
from itertools import product

import edfio
import numpy as np
import pandas as pd
import pytest

from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.study.decision_store.kinds import Groups, Guest, Label, Slide, Stretch, SubjectExclusion
from pages.address import Address
from pages.figures.style import themed
from pages.server.opening import Access
from pages.server.slides import deck as decks
from pages.server.slides.deck import Deck
from pages.server.slides.drawing import GONE, Drawings
from pages.server.slides.pins import Pin
from pages.server.slides.zoom import ZOOMED
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at
from pages.widgets.shell import cards_of

VIEWS = [
    *(f"{page.path}?question=groups" for page in PAGES if page.name not in ("setup", "slides", "classification")),
    "/classification?models=rhythms&models=spectra&repeats=2",
    "/rhythms?question=change",
    "/rhythms?question=score",
    "/evoked?question=change",
    "/explore?selected=P05",
]
NEVER_REPLACED = {"review/gain", "review/channel", "cohort/quality"}  # a scale, and two that have no second choice


class Slides:
    """A study as it is now."""

    def __init__(self, folder, engine):
        self.workspace = Workspace(lambda: {"study": folder}, engine, Access(edits=True))
        self.engine, self.drawings = engine, Drawings()

    def deck(self, href):
        path, _, query = href.partition("?")
        return Deck(self.workspace, self.drawings, Address.parse(page_at(path), f"study=study&{query}"), None)

    def done(self, step, *arguments, **named):
        return finish(self.engine, [partial(step, *arguments, **named)])[0]

    def pin(self, href, card, **more):
        deck = self.deck(href)
        pin = self.done(deck.new_pin, deck.address.page, card, **more)
        return Pin.model_validate_json(pin.model_dump_json())

    def ready(self, pin, query=""):
        return self.done(self.deck(f"/slides?{query}").ready, pin)

    def every_pin(self, href):
        """With what its slide shows, which is what the page shows."""
        view = self.workspace.view(self.deck(href).address)
        page, pins = view.address.page, []
        for card in self.done(cards_of, page, view.analysis):
            if not (pin := self.pin(href, card.key)).digest:
                continue
            slide, shown = self.ready(pin), self.done(card.show, view.analysis, view.options)
            assert not slide.changed, card.key
            assert as_json(slide.drawn.figure) == as_json(shown.figure), card.key
            offered = set(card.controls) & page.choices.keys() & page.options.model_fields.keys()
            open_ = {name for name in offered if len(self.done(page.choices[name], view.analysis, view.options)) > 1}
            unheld = {f"{page.name}/{name}" for name in open_ - {choice.parameter for choice in pin.chosen}}
            assert unheld <= NEVER_REPLACED, card.key
            pins.append((pin, slide.drawn))
        return pins


def as_json(figure):
    return figure and json.dumps(themed(figure), default=str)


def subject_matter(drawn, renamed):
    """Read from the slide itself: its title, whom it names, and what its axes are."""
    layout = drawn.figure["layout"] if drawn.figure else {}
    axes = [layout.get(axis, {}).get("title") for axis in ("xaxis", "yaxis")]
    text = re.sub(r"\([^)]*\d%[^)]*\)", "", f"{drawn.title} {axes}")  # such as a component's share
    people = " ".join(re.findall(r"\b(?:[PC]0\d|Zed)\b", drawn.who))
    return re.sub(r"\w+", lambda word: renamed.get(word[0], word[0]), f"{text} | {people}")


def others_in_their_place(slides, pins, renamed):
    found = {}
    for pin, before in pins:
        after = slides.ready(pin).drawn
        if not after.digest:
            assert after.warnings
            assert (after.figure, after.table) == (None, None)
        elif subject_matter(after, {}) != subject_matter(before, renamed):
            found[pin.link, pin.card] = subject_matter(before, renamed), subject_matter(after, {})
    return found


@pytest.fixture(scope="module")
def before_and_after(tmp_path_factory, write_noise):
    """A study that every page can serve; and the same without P01 and P02, with P04 and the patients renamed."""
    folder = tmp_path_factory.mktemp("choices") / "before"
    subjects = [*(f"P0{n}" for n in range(1, 7)), *(f"C0{n}" for n in range(1, 5))]
    rows = []
    for seed, (subject, session) in enumerate(product(subjects, ("before", "after"))):

        def shape(channel, signal, t, seed=seed):
            rhythm = 8 * np.sin(2 * np.pi * 10 * t + (seed + 1) * len(channel) * ord(channel[1]))
            burst = 15 if seed < 2 else 1  # so the pages about one recording open on P01
            return (signal + rhythm) * np.where((t > 20) & (t < 26), burst, 1)

        path = folder / f"{subject}_{session}.edf"
        write_noise(path, seed, shape, channels="C3 Cz C4 Pz O1 O2", seconds=40)
        edf = edfio.read_edf(path.read_bytes())
        edf.set_annotations([edfio.EdfAnnotation(second, None, "tone") for second in range(1, 19)])
        edf.write(path)
        rows.append({"file": path.name, "subject": subject, "session": session})
    pd.DataFrame(rows).to_csv(folder / "recordings.csv", index=False)
    people = {"subject": subjects, "group": ["patients"] * 6 + ["controls"] * 4, "mood": [3, 9, 1, 7, 5, 2, 8, 4, 6, 0]}
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False)

    after = shutil.copytree(folder, folder.with_name("after"))
    decide(after, [SubjectExclusion(subject=subject, reason="Asleep") for subject in ("P01", "P02")])
    decide(after, [Label(file=path.name, field="subject", value="Zed") for path in after.glob("P04_*")])
    decide(after, [Groups(names={"patients": "migraine"})])
    return folder, after


@pytest.mark.parametrize("href", VIEWS)
def test_no_card_turns_into_another_after_an_exclusion_a_rename_or_a_new_subject(before_and_after, engine, href):
    before, after = (Slides(folder, engine) for folder in before_and_after)
    pins = before.every_pin(href)
    assert pins
    assert not re.search(r"\b[PC]0\d", " ".join(pin.model_dump_json() for pin, _ in pins))
    assert others_in_their_place(after, pins, {"P04": "Zed", "patients": "migraine"}) == {}
    if page_at(href.partition("?")[0]).name in ("extremes", "review", "subject"):
        assert any(after.ready(pin).warnings == [GONE] for pin, _ in pins)
    of_the_cohort = [pin for pin, drawn in pins if "(n = " in drawn.who and not pin.chosen and "subject" not in href]
    assert not [pin.card for pin in of_the_cohort if after.ready(pin).drawn.is_gone]
    # The other way round, P01 and P02 are new.
    assert others_in_their_place(before, after.every_pin(href), {"Zed": "P04", "migraine": "patients"}) == {}


@pytest.fixture
def seizures(tmp_path, write_noise):
    """Anna has bursts at 60 s and 150 s, and Boris a weaker one at 100 s."""

    def bursts(height, *starts):
        def shape(_, signal, t):
            is_on = np.any([(start < t) & (t < start + 8) for start in starts], axis=0)
            return signal * np.where(is_on, height, 1)

        return shape

    write_noise(tmp_path / "study" / "Anna.edf", 1, bursts(12, 60, 150), channels="C3", seconds=600)
    write_noise(tmp_path / "study" / "Boris.edf", 2, bursts(8, 100), channels="C3", seconds=600)
    return tmp_path / "study"


@pytest.mark.parametrize("query", ["", "codes=1", "blind=true"])
def test_a_pinned_seizure_goes_with_its_subject(seizures, engine, query):
    slides = Slides(seizures, engine)
    pin = slides.pin(f"/extremes?{query}", "event")
    assert not re.search("Anna|Boris", pin.model_dump_json())
    assert slides.ready(pin).drawn.figure
    subject = "Anna" if re.search(r": 0:(00:5|01:0)", slides.ready(pin).title) else "Boris"
    decide(seizures, [SubjectExclusion(subject=subject, reason="No consent")])
    slides = Slides(seizures, engine)
    for look in ("", "codes=1"):
        assert (slides.ready(pin, look).drawn.figure, slides.ready(pin, look).warnings) == (None, [GONE])
    assert slides.done(slides.deck("/slides").view_of, pin) is None


def test_a_slide_of_review_goes_with_an_exclusion_unless_it_was_pinned_to_show_one(seizures, engine):
    href = "/review?recording=Anna.edf"
    before = Slides(seizures, engine).pin(href, "spectra")
    decide(seizures, [SubjectExclusion(subject="Anna", reason="No consent")])
    slides = Slides(seizures, engine)
    assert slides.ready(before).warnings == [GONE]
    assert slides.ready(slides.pin(href, "spectra")).drawn.who == "Anna"


def test_an_event_is_known_by_its_time_and_not_by_its_number(seizures, engine):
    slides = Slides(seizures, engine)
    first, second = (slides.pin(f"/extremes?recording=Anna.edf&episode={n}", "event") for n in (1, 2))
    assert re.match(r"Event 2: 0:02:(2[7-9]|30)", slides.ready(second).title)
    decide(seizures, [Stretch(file="Anna.edf", start=50 * 128, stop=80 * 128)])
    slides = Slides(seizures, engine)
    assert "under “Event” that this slide showed no longer exists" in slides.ready(first).warnings[0]
    assert re.match(r"Event 1: 0:02:(2[7-9]|30)", slides.ready(second).title)
    assert slides.done(slides.deck("/slides").view_of, second).options.episode == "1"


def test_a_name_that_passes_to_a_new_subject_does_not_take_the_slide(small_study, engine, write_noise):
    slides = Slides(small_study, engine)
    pin = slides.pin("/subject?subject=s1", "recording")
    decide(small_study, [Label(file="patients/s1.edf", field="subject", value="A25")])
    write_noise(small_study / "patients" / "new.edf", 50)
    decide(small_study, [Label(file="patients/new.edf", field="subject", value="s1")])
    drawn = Slides(small_study, engine).ready(pin).drawn
    assert (drawn.who, drawn.table.rows[0][0]) == ("A25", "patients/s1.edf")


def test_a_guest_stays_on_their_slide(small_study, engine):
    decide(small_study, [Guest(subject="s1")])
    slides = Slides(small_study, engine)
    pin = slides.pin("/subject?subject=s1", "signal")
    assert slides.ready(pin).drawn.who == "s1"
    assert slides.ready(pin, "codes=1").drawn.figure


def test_the_condition_that_the_page_chose_is_kept_and_follows_its_name(small_study, engine, write_noise):
    def label(files, condition):
        decide(small_study, [Label(file=file, field="condition", value=condition) for file in files])

    old = [path.relative_to(small_study).as_posix() for path in small_study.glob("*/*.edf")]
    label(old, "rest")
    pin = Slides(small_study, engine).pin("/rhythms", "spectrum")
    new = [file.replace(".edf", "b.edf") for file in old]
    for seed, file in enumerate(new):
        write_noise(small_study / file, 20 + seed)
    decide(small_study, [Label(file=file, field="subject", value=file[-7:-5]) for file in new])
    label(new, "reading")
    slides = Slides(small_study, engine)
    assert "reading" in slides.ready(slides.pin("/rhythms", "spectrum")).drawn.who
    assert "rest" in slides.ready(pin).drawn.who
    assert not slides.ready(pin).changed
    label(old, "eyes closed")
    assert "eyes closed" in Slides(small_study, engine).ready(pin).drawn.who


def test_a_slide_of_the_last_release_warns_that_it_may_show_another(seizures, engine):
    slides = Slides(seizures, engine)
    content = {"link": "/extremes", "card": "event", "title": "Her seizure"}
    content["digest"] = slides.pin("/extremes", "event").digest
    named = content | {"link": slides.pin("/extremes?recording=Anna.edf", "event").link}
    decide(seizures, [Slide(name="a", content=content), Slide(name="b", content=named)])
    slides = Slides(seizures, engine)
    assert [slides.ready(pin).warnings for pin in slides.deck("/slides").pins] == [[], []]
    decide(seizures, [SubjectExclusion(subject="Anna", reason="No consent")])
    slides = Slides(seizures, engine)
    deck = slides.deck("/slides")
    assert [slides.ready(pin).warnings for pin in deck.pins] == [[decks.MAY_BE_ANOTHER], [GONE]]
    accepted, _ = slides.done(deck.accepted, "a")
    assert accepted.chosen
    assert not slides.ready(accepted).warnings


def test_a_zoom_is_part_of_the_figure_that_every_file_gets(small_study, engine):
    slides = Slides(small_study, engine)
    whole, part = slides.pin("/rhythms", "spectrum"), slides.pin("/rhythms", "spectrum", zoom={"xaxis": (8, 13)})
    zoomed = slides.ready(part)
    assert zoomed.drawn.figure["layout"]["xaxis"]["range"] == [8, 13]
    assert json.loads(zoomed.drawn.figure_json("light", 13))["layout"]["xaxis"]["range"] == [8, 13]
    assert ZOOMED in zoomed.drawn.caption
    assert not zoomed.changed
    assert slides.ready(whole).drawn.figure["layout"]["xaxis"].get("range") != [8, 13]
    assert len(slides.deck("/slides").added([whole, part, part])) == 2
