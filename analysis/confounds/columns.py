"""The facts that the participants table gives: age, sex, and the columns that describe the recording."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from analysis.confounds.fact import STRICT, Fact
from analysis.methods.statistics import ALPHA
from analysis.selection.demographics import ages, sexes
from analysis.selection.fact_values import as_years, busy_days
from analysis.selection.recording_columns import recording_columns, recording_values
from analysis.study.column_info import column_label
from analysis.study.model import Study

_EQUIPMENT = re.compile(
    r"\b(amp(lifier)?|device|scanner|equipment|machine|manufacturer|vendor|hardware|software|system|headset|cap|net|"
    r"montage|reference|sampl(e|ing)|sfreq|srate)\b|усилител|прибор|аппарат|оборудован|энцефалограф|шлем|шапоч|монтаж"
)


def is_equipment(column: str) -> bool:
    """With one value for each person, such a column cancels in a change. A site also says who the person is."""
    return bool(_EQUIPMENT.search(column.casefold().replace("_", " ")))


def column_facts(study: Study, people: pd.DataFrame) -> Iterator[tuple[Fact, pd.Series]]:
    """Each with its values, by subject."""
    if (age := ages(people)) is not None:
        yield _about_people("age", age, form="{:.1f}"), age
    if (sex := sexes(people)) is not None:
        yield _about_people("sex", sex, form="{:.0%}", kind="category"), sex
    kinds = recording_columns(study)
    for name, values in recording_values(study).reindex(people.index).items():
        # Its name may be that of another fact, such as "reference".
        label = column_label(study.columns, str(name))
        column = partial(Fact, name=f"column: {name}", words=label, cause=label, of_subject=True, level=ALPHA)
        category = partial(column, kind="category", form="{:.0%}", remedies=("within one", "adjust"))
        if kinds[name] == "date":
            yield (
                column(form="{:.1f}", negligible=0.1, level=STRICT, rough=True, is_date=True, covariate=name),
                as_years(study, values),
            )
            yield category(name=f"column: {name} (day)", remedies=("within one",)), busy_days(study, values)
        elif kinds[name] == "category":
            yield category(covariate=name), values.astype(object)
        else:
            yield column(form="{:.4g}", covariate=name), values


def _about_people(name: str, column: pd.Series, **fields: Any) -> Fact:
    return Fact(
        name=name,
        words=name,
        cause=name,
        covariate=str(column.name),
        of_subject=True,
        by_ranks=False,
        level=ALPHA,
        **fields,
    )
