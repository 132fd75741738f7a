from functools import partial

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.analyses.account.section import methods_section
from analysis.analyses.registry import analysis_class, create
from analysis.running.run import finish
from tests.clinic import CAP, head, save


@pytest.fixture(scope="package")
def planted(tmp_path_factory):
    """Seven patients and six controls, whose files say what the tests expect to read."""
    folder, rows = tmp_path_factory.mktemp("planted"), []
    for seed in range(13):
        name, group = (f"anna{seed}", "patients") if seed < 7 else (f"boris{seed}", "controls")
        rate, seconds = (500 if seed < 2 else 128), (20 if seed < 7 else 16)
        rng = np.random.default_rng(seed)
        data = head(rng, seconds, rate=rate)
        data += 5 * rng.normal(size=data.shape)  # else the spectrum ends at 60 Hz, which looks like mains noise
        time = np.arange(data.shape[1]) / rate
        if seed < 3:
            data += 20 * np.sin(2 * np.pi * 50 * time)
        if seed == 4:
            data[[CAP.index("F7"), CAP.index("P8")]] = 0
        if seed == 6:
            data[:] = 0
        for start in (2.5, 6.5, 10.5) if seed == 8 else ():  # each within one epoch
            data += 400 * np.sin(2 * np.pi * 8 * time) * np.exp(-(((time - start - 0.5) / 0.15) ** 2))
        header = "HP:0.5Hz LP:60Hz" if seed >= 9 else ""
        save(folder / f"{name}.edf", data, [f"{one}-A1" for one in CAP], header=header, rate=rate)
        age, score = (np.nan if seed == 12 else 20 + 7 * seed % 11), (np.nan if seed == 0 else 5 * seed % 7)
        rows.append((name, group, age, score, "abc"[seed % 3], seed // 2))
    rows.append(("carl", "controls", 30, 1, "a", 9))
    table = pd.DataFrame(rows, columns=["subject", "group", "age", "score", "kind", "family"])
    table.to_csv(folder / "participants.csv", index=False)
    return folder


@pytest.fixture(scope="package")
def start(engine):
    def start(study, name="rhythms", **settings):
        study = study if hasattr(study, "recordings") else open_study(study)
        return create(analysis_class(name), study, settings, engine)

    return start


@pytest.fixture(scope="package")
def done(engine):
    return lambda function, *arguments, **given: finish(engine, [partial(function, *arguments, **given)])[0]


@pytest.fixture(scope="package")
def read(done):
    """read(*analyses) gives the paragraphs by heading."""
    return lambda *analyses: {one.heading: one.text for one in done(methods_section, analyses).paragraphs}
