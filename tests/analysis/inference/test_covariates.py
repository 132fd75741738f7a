"""Covariates are coded for the user, and whoever lacks one is listed."""

import pytest

from analysis.analyses.registry import analysis_class, create
from analysis.engine.jobs import Engine
from analysis.running.run import finish
from analysis.study.listing.folder import open_study
from tests import clinic


@pytest.fixture
def engine(tmp_path):
    engine = Engine(tmp_path / "cache", 0)
    yield engine
    engine.close()


def test_categories_are_coded_and_who_lacks_a_value_is_listed(tmp_path, engine):
    folder = tmp_path / "study"
    for place, (_, rng, path) in enumerate(clinic.people(folder, n=2)):
        clinic.save(path, clinic.head(rng, seconds=10 + place))
    rows = ["subject,age,sex,site", "p00,30,F,1", "p01,,M,1", "c02,50,female,2", "c03,60,M,3"]
    (folder / "participants.csv").write_text("\n".join(rows))
    adjust = ["Age", "sex", "site", "recording_length"]
    analysis = create(analysis_class("rhythms"), open_study(folder), {"adjust": adjust}, engine)
    covariates, excluded = finish(engine, [lambda: analysis.question.covariates, lambda: analysis.excluded])
    assert covariates.words == "age, sex, site and length of recording"
    assert covariates.dummies.loc[["p00", "c02", "c03"]].to_numpy().tolist() == [
        [30, 10, 0, 0, 0],
        [50, 12, 0, 1, 0],
        [60, 13, 1, 0, 1],
    ]
    assert excluded[["subject", "reason"]].to_numpy().tolist() == [
        ["p01", "No value for age, which the results are adjusted for."]
    ]
