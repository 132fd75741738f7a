from datetime import date, timedelta
from itertools import product

import pytest

from analysis.editing.validate import decide
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.kinds import Label, Setting
from analysis.study.listing.folder import open_study
from analysis.study.listing.name_dates import DATE
from analysis.study.listing.proposal import propose_pattern
from analysis.study.listing.session_names import in_time_order
from tests.analysis.study.writers import touch

PATIENTS = ["Ivanova", "Petrov", "Sidorov", "Grant", "Smirnov", "Popova", "Volkov", "Orlova"]
CONTROLS = ["Berg", "Lind", "Holm", "Dahl", "Ek", "Falk", "May", "Strand"]
PEOPLE = [("patients", name) for name in PATIENTS] + [("controls", name) for name in CONTROLS]
DAYS = {name: (date(2022, 11, 25 - k), date(2023, 2, 3 + k)) for k, (_, name) in enumerate(PEOPLE)}
FORMATS = [
    "%d.%m.%y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%d_%m_%y", "%y%m%d", "%d%m%y", "%d%m%Y", "%d.%m.%Y", "%Y%m%d1030",
    "%d%b%Y", "%d%b%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%Y-%b-%d", "%b%Y",
]  # fmt: skip
LAYOUTS = ["{}/{}/{}/EC", "{}/{}/{}", "{}/{}_{}", "{}/{} {} EC", "{0}/{2}_{1}", "{}/{}_{}/EC", "{0}/{2}/{1}"]


def applied(folder, files):
    """The study under the pattern that its warning gives."""
    touch(folder, *files)
    (warning,) = (problem for problem in open_study(folder).problems if problem.confound)
    line = propose_pattern(files).line
    assert line in warning.message
    (folder / "study.toml").write_text(f"[recordings]\n{line}\n")
    return open_study(folder)


def firsts(study):
    return {r.subject: r.file for r in study.recordings if r.visit == 0}


@pytest.mark.parametrize(("layout", "form"), list(product(LAYOUTS, FORMATS)))
def test_dated_visits_are_found_ordered_and_hidden(tmp_path, layout, form):
    files = {
        name: [layout.format(group, name, f"{day:{form}}") + ".edf" for day in DAYS[name]] for group, name in PEOPLE
    }
    study = applied(tmp_path, [file for own in files.values() for file in own])
    assert (firsts(study), study.problems) == ({name: own[0] for name, own in files.items()}, ())
    assert study.participants["group"].to_dict() == {name: group for group, name in PEOPLE}
    for recording in with_pseudonyms(study).recordings:
        assert recording.session.removeprefix("date ").isdigit()
        assert recording.file == f"{recording.subject} {recording.session} recording"


@pytest.mark.parametrize("layout", ["{}/{}{}.edf", "{}/{}{}/EC.edf"])
@pytest.mark.parametrize("n_twice", [1, 5, 16])
@pytest.mark.parametrize(
    ("once", "twice"),
    [
        ("", (" 1", " 2")),
        (" 1", (" 1", " 2")),
        ("", ("1", "2")),
        ("", ("", " (2)")),
        ("", ("", "(1)")),
        ("", ("", "_2")),
        ("", ("", "_19.03.23")),
        ("", ("_19.03.23", "_20.04.23")),
        ("230319", ("230319", "230420")),
        (" A.B. 1", (" A.B. 1", " A.B. 2")),
    ],
)
def test_an_ending_after_a_name_is_no_other_person(tmp_path, layout, n_twice, once, twice):
    endings = [twice if k < n_twice else [once] for k in range(len(PEOPLE))]
    files = [layout.format(*person, ending) for person, own in zip(PEOPLE, endings, strict=True) for ending in own]
    study = applied(tmp_path, files)
    assert sorted(name.split()[0] for name in study.participants.index) == sorted(DAYS)
    assert len(study.recordings) == len(files)


def test_names_of_any_length_and_in_any_script(tmp_path):
    people = ["van der Berg", "Иванова Анна", "Иванова Мария", "Ek"]
    study = applied(tmp_path, [f"{name} {day}.edf" for name in people for day in ("25 ноября 2022", "3 фев 2023")])
    assert firsts(study) == {name: f"{name} 25 ноября 2022.edf" for name in people}


CODES = [f"{site:02}-{arm:02}-{n:02}" for site, arm, n in product((1, 2), (1, 2), range(1, 7))]
CASES = [str(230301 + n) for n in range(24)]
CITIES = ["Oslo", "Bern", "Riga", "Graz", "Lyon", "Bonn", "Pisa", "York"]


@pytest.mark.parametrize("ids", [CODES, CASES, [str(104729 + 7919 * n) for n in range(24)], list(range(1, 25))])
@pytest.mark.parametrize("layout", ["{1}", "{}/{}", "{}_{}", "{} {}", "{1}_{0}", "{}/{}/eeg", "{} ({})"])
@pytest.mark.parametrize("groups", [["patient", "control"], ["AD", "HC"], ["Migraine", "Tension"], CITIES[:4]])
def test_numbers_of_people_are_no_visits(groups, layout, ids):
    files = [layout.format(groups[k * len(groups) // len(ids)], one) + ".edf" for k, one in enumerate(ids)]
    assert propose_pattern(files) is None


@pytest.mark.parametrize(
    "files",
    [
        *([f"{group} {n}.edf" for group in ("patient", "control") for n in range(1, last)] for last in (3, 4, 9)),
        [f"{group} {n}.edf" for group in ("AD", "HC", "MCI") for n in (1, 2)],
        [f"{group} {n}.edf" for group in ("Migraine", "Tension", "Cluster") for n in (1, 2, 3)],
        ["EEG.edf", *(f"EEG ({n}).edf" for n in range(2, 7))],
        [f"{name}.edf" for name in PATIENTS] + [f"control {n}.edf" for n in range(1, 6)],
        [f"{name}_{own[0]:%d.%m.%y}.edf" for name, own in DAYS.items()],
        [f"{initials}{n}.edf" for n, initials in enumerate(["AB", "CD", "EF", "GH", "AB", "IJ", "KL", "MN"], 1)],
        ["patients/Berg 1.edf", "controls/Berg 2.edf", *(f"patients/{name}.edf" for name in PATIENTS)],
    ],
)
def test_nothing_is_proposed_where_each_file_is_another_person(files):
    assert propose_pattern(files) is None


@pytest.mark.parametrize("ids", [CODES, CASES, [f"{site}{n:02}" for site in ("MAR", "SEP") for n in range(1, 9)]])
@pytest.mark.parametrize("layout", ["{}_{}.edf", "{}/{}.edf"])
@pytest.mark.parametrize(
    "labels", [("EC", "EO"), ("pre", "post"), ("2022-11-25", "2023-02-03"), ("25.11.22", "03.02.23")]
)
def test_codes_that_look_like_dates_still_name_people(layout, ids, labels):
    proposal = propose_pattern([layout.format(one, label) for one in ids for label in labels])
    assert {entry.subject for entry in proposal.entries} == set(ids)


@pytest.mark.parametrize(
    "name", ["V1", "week 12", "6M", "Maria 2022", "Marek_01", "999999", "decline 12", "1.2.3", "2"]
)
def test_other_names_hold_no_date(name):
    assert DATE.search(name) is None


@pytest.mark.parametrize(
    "order", [["17.11.22", "11.02.23"], ["25Nov2022", "3Feb2023"], ["März 2023", "Dez 2023"], ["9 мая 21", "1 янв 22"]]
)
def test_dates_give_the_order(order):
    assert in_time_order(order[::-1]) == in_time_order(order) == order


def with_sessions(folder, **sessions):
    touch(folder, *(f"{subject}/{name}.edf" for subject, own in sessions.items() for name in own))
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}/{session}"\n')
    return open_study(folder)


@pytest.mark.parametrize(
    "unclear", [("01.02.23", "02.01.23"), ("01.02.2023", "02.01.2023"), ("210322", "220321"), ("25Nov", "3Feb")]
)
def test_a_first_session_that_cannot_be_told_is_a_problem_until_it_is_mended(tmp_path, unclear):
    study = with_sessions(tmp_path, Berg=unclear, Lind=["2023-01-05", "2023-03-05"])
    (problem,) = study.problems
    assert (problem.subject, "year-month-day" in problem.message) == ("Berg", True)
    assert f"“{firsts(study)['Berg'][5:-4]}” now comes before" in problem.message
    assert unclear[0] not in with_pseudonyms(study).problems[0].message
    typed = zip(unclear, ("2023-06-01", "2023-05-01"), strict=True)
    decide(tmp_path, [Label(file=f"Berg/{name}.edf", field="session", value=day) for name, day in typed])
    study = open_study(tmp_path)
    assert (firsts(study)["Berg"], study.problems) == (f"Berg/{unclear[1]}.edf", ())


def test_the_users_order_settles_unclear_dates(tmp_path):
    with_sessions(tmp_path, Berg=["01.02.23", "02.01.23"])
    decide(tmp_path, [Setting(table="recordings", name="sessions", value=["01.02.23", "02.01.23"])])
    study = open_study(tmp_path)
    assert (firsts(study), study.problems) == ({"Berg": "Berg/01.02.23.edf"}, ())


@pytest.mark.parametrize(("other", "first"), [("25.03.23", "02.01.23"), ("03.25.23", "01.02.23")])
def test_other_peoples_dates_show_how_to_read_them(tmp_path, other, first):
    study = with_sessions(tmp_path, Berg=["01.02.23", "02.01.23"], Lind=[other])
    assert (firsts(study)["Berg"], study.problems) == (f"Berg/{first}.edf", ())


def test_doubt_about_later_sessions_alone_is_no_problem(tmp_path):
    study = with_sessions(tmp_path, Berg=["01.01.2022", "01.02.2023", "02.01.2023"])
    assert (firsts(study), study.problems) == ({"Berg": "Berg/01.01.2022.edf"}, ())


def test_folders_of_days_hold_people_unless_their_numbers_begin_anew():
    coded = [f"{day:%d.%m.%y}/p{n}.edf" for n, own in enumerate(DAYS.values()) for day in own]
    anew = [f"{own[0]:%d.%m.%y}/p{n}.edf" for own in DAYS.values() for n in range(8)]
    assert propose_pattern(coded).pattern == "{session}/{subject}.edf"
    assert "{session}" not in getattr(propose_pattern(anew), "pattern", "")


def test_many_visits_each(tmp_path):
    files = [f"{name}_{own[0] + timedelta(weeks=5 * n):%y%m%d}.edf" for name, own in DAYS.items() for n in range(8)]
    assert firsts(applied(tmp_path, files)) == dict(zip(DAYS, files[::8], strict=True))
