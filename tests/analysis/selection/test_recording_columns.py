import numpy as np
import pandas as pd
import pytest

from analysis.selection.pseudonyms import with_pseudonyms
from analysis.selection.recording_columns import as_days, recording_columns, recording_values
from tests.analysis.editing.test_column_notes import note, study_with

pytestmark = pytest.mark.quick

TWO, NUMBERS, YEARS = list("AABB"), [1, 1, 2, 2], [2012, 2012, 2019, 2023]
DATES = ["14.03.2012", "15.03.2012", "01.02.2020", "01.02.2020"]
CLOCK = ["9:30", "10:00", "2:15 pm", "16:45"]


@pytest.mark.parametrize(
    ("headings", "values", "kind"),
    [
        ("Site|recording_site|Centre|Lab|EEG system|Amplifier model|cap type|Клиника|Аппарат ЭЭГ", TWO, "category"),
        ("site_id|SiteID|protocol|batch|technician|Номер прибора", NUMBERS, "category"),
        ("EEG date|EEGDate|date|recorded on|when|Дата записи|col7", DATES, "date"),
        ("year|Year of recording|год ЭЭГ", YEARS, "date"),
        ("time of day|EEG time|Время записи", CLOCK, "number"),
        ("time of day", ["morning", "morning", "evening", "evening"], "category"),
        ("Impedance (kOhm)|sampling rate", [250, 250, 500, 500], "number"),
        ("seizure site|lesion site|treatment protocol|implanted device|location|medication|MRI scanner", TWO, None),
        ("date of birth|DOB|onset date|Diagnosis date|last seizure|surgery|Дата рождения|дата операции", DATES, None),
        ("years of education|year|time|reaction time|hospital days|cap size|age at EEG|visit", NUMBERS, None),
        ("birth year|year of onset|score", YEARS, None),
        ("d1", ["14.03.1952", "15.03.1961", "01.02.1990", "01.02.1975"], None),
        ("protocol number", ["a17", "a18", "a25", "a31"], None),
    ],
)  # fmt: skip
def test_columns_are_found_by_heading_and_content(tmp_path, headings, values, kind):
    for number, heading in enumerate(headings.split("|")):
        found = recording_columns(study_with(tmp_path / str(number), **{heading: values}))
        assert list(found.values()) == ([kind] if kind else []), heading


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["1970-01-11", "1971-01-01 09:30", None, "lost"], [10, 365, np.nan, np.nan]),
        (["01/02/1970", "01/13/1970"], [1, 12]),
        (["01/02/1970", "13/01/1970"], [31, 12]),
        (["01/02/1970", "01/03/1970"], [1, 2]),
        (["01/02/1970", "13/01/1970", "01/14/1970"], [np.nan, 12, 13]),
        ([1970.0, 1971.0, np.nan], [181, 546, np.nan]),
        ([19700111.0], [10]),
        ([np.nan], [np.nan]),
    ],
)
def test_dates_become_days(cells, days):
    np.testing.assert_array_equal(as_days(pd.Series(cells)), days)


def test_the_user_has_the_last_word_and_a_label_changes_nothing(tmp_path):
    study_with(tmp_path, site=TWO, ward=TWO, hour=CLOCK)
    note(tmp_path, "site", describes="the person")
    note(tmp_path, "hour", describes="the recording")
    study = note(tmp_path, "ward", describes="the recording", label="Unit of care")
    assert recording_columns(study) == {"ward": "category", "hour": "number"}
    assert recording_values(study)["hour"].tolist() == [9.5, 10, 14.25, 16.75]


def test_under_codes_hidden_columns_can_be_checked_but_show_no_date_and_no_name(tmp_path):
    columns = {"eeg date": DATES, "technician name": ["Ann Lee", "Ann Lee", "Bo Yu", "Cy Orr"], "site": TWO}
    coded = with_pseudonyms(study_with(tmp_path, **columns))
    assert list(coded.participants) == ["group", "site"]
    values = recording_values(coded)
    assert values.index.equals(coded.participants.index)
    assert values.to_dict("list") == {
        "eeg date": [0, 1, 2880, 2880],
        "technician name": ["no. 1", "no. 1", "no. 2", "no. 3"],
        "site": TWO,
    }
