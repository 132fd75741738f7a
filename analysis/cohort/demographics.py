"""Finding age and sex among the columns of a participants table."""

import re

import pandas as pd

_AGE = re.compile(r"(age|возраст|alter|âge|edad)(?![^\W_])")
_SEX = re.compile(r"(sex|gender|пол|geschlecht|sexe|sexo)(?![^\W_])")


def ages(people: pd.DataFrame) -> pd.Series | None:
    return next((column for name, column in people.items() if _AGE.match(name) and column.dtype.kind == "f"), None)


def sexes(people: pd.DataFrame) -> pd.Series | None:
    """The column as text, with "female" and "F" alike."""
    column = next((column.dropna() for name, column in people.items() if _SEX.match(name) and column.count()), None)
    if column is None:
        return None
    words = column.map(lambda value: f"{value:g}" if isinstance(value, float) else value)
    return words.str.replace(r"(?i)^(?:(f)emale|(m)ale|([fm]))$", lambda found: found[0][0].upper(), regex=True)
