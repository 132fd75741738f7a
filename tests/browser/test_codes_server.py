"""All that passes between a browser and `serve --codes`, and all that the browser keeps, holds no name."""

import os
import re
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from pages.site import PAGES
from tests.secret_study import ELSEWHERE, names_in, write_secret_study

STORAGE = "JSON.stringify([{ ...localStorage }, { ...sessionStorage }, document.cookie, location.href, document.title])"
# A figure's text is in the reply already, so one of each page is saved. Pixels hold no text that a test could read.
PICTURES = ("[data-action=picture][data-format=svg]", "[data-action=journal][data-file$='2-svg.zip']")
PROGRAM = ("/assets/", "/_dash-component-suites/")  # the same for every study


@pytest.fixture
def study(tmp_path):
    return write_secret_study(tmp_path)


class Recorder:
    """Notes the names in a tab's requests, replies, downloads and storage, each with its place."""

    def __init__(self, tab):
        self.tab, self.page = tab, tab.page
        self.found, self.files, self.routes = {}, [], set()
        self.typed = ""  # a link that the user brought along
        self._pressed = 0.0  # Chromium drops all but ten downloads a second
        self._answered, self._finished = [], []  # the browser keeps no body of a download, or of a last save
        self._listeners = {
            "response": lambda response: self._answered.append(response),
            "requestfinished": lambda request: self._finished.append(request),
        }
        for event, listener in self._listeners.items():
            tab.context.on(event, listener)

    def note(self, place, *texts):
        for name in set().union(*map(names_in, texts)):
            self.found.setdefault(name, place)

    def read(self):
        """Before the page is left, since the browser then forgets the bodies."""
        while self._answered:
            response = self._answered.pop()
            request, path = response.request, urlsplit(response.url).path
            self.routes.add(path)
            sent = f"{request.url} {request.headers} {(request.post_data_buffer or b'').decode()}"
            self.note(f"a request to {path}", sent.replace(self.typed, ""), str(response.headers))
        while self._finished:
            url = urlsplit((request := self._finished.pop()).url)
            if url.scheme == "http" and not url.path.startswith(PROGRAM):
                self.note(f"the reply of {url.path}", request.response().body())
        self.note(f"the browser at {self.page.url}", self.page.evaluate(STORAGE), self.page.content())

    def save(self, button):
        self.page.wait_for_timeout(max(0, 1000 * (self._pressed + 0.11 - time.monotonic())))
        self._pressed = time.monotonic()
        with self.page.expect_download() as download:
            button.dispatch_event("click")
        file = download.value
        self.files.append(file.suggested_filename)
        self.note(file.suggested_filename, file.suggested_filename, file.url, file.path().read_bytes())

    def look_through(self, href):
        self.tab.go(href)
        self.tab.unfold()
        for button in self.page.locator("[data-action=download]").all():
            self.save(button)
        for pictures in map(self.page.locator, PICTURES):
            if pictures.count():
                self.save(pictures.first)
        self.read()

    def slides(self, *actions):
        self.tab.go("/slides")
        notes = self.page.locator("#deck li").first.get_by_label("Notes")
        expect(notes).to_have_value(re.compile("saw the slowing"))
        with self.page.expect_response(re.compile("/slides/(change|type)")):
            notes.fill(f"{notes.input_value()} Agreed.")
            notes.blur()
        self.page.evaluate("eeg.slides.saved()")
        for action in actions:
            self.save(self.page.locator(f"#deck [data-action={action}]"))
        self.note("the notes", notes.input_value())
        self.read()

    def stop(self):
        self.read()
        for event, listener in self._listeners.items():
            self.tab.context.remove_listener(event, listener)
        return self.found


def test_no_page_download_or_slide_of_a_server_with_codes_holds_a_name(visit, study, shared_folder):
    with visit(study, "--codes", "--cache", shared_folder / "cache") as tab:
        recorder = Recorder(tab)
        page = tab.open("/?codes=0")
        expect(page.get_by_role("img", name="always shows codes instead of names")).to_be_visible()
        assert not page.locator("a.codes, [data-action=open-study]:visible").count()
        for shown in PAGES:
            recorder.look_through(shown.path)
        for drawer in ("filters", "settings"):
            tab.go("/rhythms").evaluate("drawer => eeg.ask({ drawer })", drawer)
            page.wait_for_selector(f"#{drawer} *", state="attached")
        page.locator("#card-rhythms-spectrum [data-action=pin]").click()
        expect(page.locator("#toast")).to_have_text("Pinned as slide 2.")
        recorder.save(page.locator("[data-action=report]"))
        recorder.slides("powerpoint", "word", "slides-report")
        tab.share_item("Present").click()
        expect(page.locator("#stage .slide")).to_have_count(2)
        recorder.note("the sheet", page.request.get(f"{tab.base}/report/subject").body())
        recorder.read()

        recorder.typed = "subject=Quillfeather&exclude=Brzezicki&rhythms.groups=Abernethy&Nakagome=1"
        tab.go(f"/subject?{recorder.typed}")
        expect(page.locator("#notices")).to_contain_text("It contains a name")
        assert recorder.stop() == {}

    assert {"/decisions", "/slides/change", "/slides/type", "/slides/word"} <= recorder.routes
    endings = {name.rpartition(".")[2] for name in recorder.files}
    assert {"csv", "xlsx", "svg", "zip", "html", "pptx", "docx"} <= endings
    stored = "".join(path.read_text(encoding="utf-8") for path in study.rglob("derivatives/**/*.json"))
    assert "Ask Perpetua Quillfeather about SOKOLOVA. Her sister Wrzesniak saw the slowing. Agreed." in stored


@pytest.mark.parametrize("flags", [["--codes"], []], ids=["with codes", "without"])
def test_a_read_only_deck_holds_names_only_without_the_flag(visit, study, shared_folder, flags):
    with visit(study, "--read-only", *flags, "--cache", shared_folder / "cache") as tab:
        recorder = Recorder(tab)
        tab.open("/")
        recorder.look_through("/")
        recorder.slides("powerpoint")
        kept = tab.page.evaluate("JSON.stringify({ ...localStorage })")
        found = recorder.stop()
    assert "Agreed." in kept
    if flags:
        assert found == {}
    else:
        assert {"Perpetua", "Wrzesniak", "Oyelaran"} <= names_in(kept)
        assert {"Щербакова", "Zábrodský", *ELSEWHERE.values()} - found.keys() <= {
            "Hollingbourne",
            "Tjossem",
            "Gwendolyn",
        }


def test_the_button_brings_names_back_without_holding_one_and_back_does_not(visit, study, shared_folder):
    with visit(study, "--cache", shared_folder / "cache") as tab:
        page = tab.open("/review?exclude=Brzezicki&codes=1")
        assert not names_in(page.get_by_title("Show names").get_attribute("href"))
        page.get_by_title("Show names").click()
        expect(page).to_have_url(re.compile("exclude=Brzezicki"))
        tab.ready().get_by_title("Replace names with codes").click()
        expect(page.get_by_title("Show names")).to_be_visible()
        page.go_back()
        expect(page).to_have_url(re.compile("exclude=S-"))
        expect(tab.ready().get_by_title("Show names")).to_be_visible()


def test_a_colleagues_link_opens_on_its_view_once_the_token_is_given(serve, new_tab, study, shared_folder):
    environment = os.environ | {"EEG_COHORT_TOKEN": "sesame"}
    with serve(study, "--codes", "--cache", shared_folder / "cache", env=environment) as server:
        tab = new_tab(server.url)
        link = f"{server.url}/review?theme=dark"
        assert tab.page.goto(link).status == 403
        tab.page.get_by_label("Token").fill(f"{server.url}/?token=sesame")
        tab.page.keyboard.press("Enter")
        expect(tab.ready().locator("h1")).to_contain_text("reviewed")
        assert tab.page.url == link
        tab.faults = [fault for fault in tab.faults if "403" not in fault]
        tab.page.goto("about:blank")
