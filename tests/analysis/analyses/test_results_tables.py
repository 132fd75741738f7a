"""The tables `results` and `descriptives`, which every analysis with measures gives."""

import numpy as np
import pandas as pd
import pytest

from analysis.measures.registry import MEASURING

RESULTS = "measure feature term comparison n difference effect effect_size effect_low effect_high p_value"
DESCRIPTIVES = "measure group session condition n mean sd median q1 q3 unit"
SAME = ["n", "difference", "effect_size", "effect_low", "effect_high"]


@pytest.mark.parametrize("adjust", [[], ["age"]], ids=["plain", "adjusted"])
@pytest.mark.parametrize("name", MEASURING)
def test_a_measure_has_one_name_and_one_effect_in_its_analysis_and_on_the_overview(analyse, demo_folder, name, adjust):
    own, overview = (analyse(demo_folder, kind, adjust=adjust) for kind in (name, "overview"))
    for get in (own, overview):
        assert list(get("results")) == [*RESULTS.split(), "p_value_corrected", "note", "level", "group"]
        assert list(get("descriptives")) == DESCRIPTIVES.split()
    names = overview("tests").query("page == @name")["measure"].tolist()
    exported = overview("dictionary").set_index("page").loc[[MEASURING[name]], "column"].tolist()
    assert exported  # too few were monitored for the Overview to test extreme events
    means = overview("measures").groupby("group")[exported].mean().stack()
    described = own("descriptives").query("session == 'before'").set_index(["group", "measure"])["mean"]
    assert described[means.dropna().index].to_numpy() == pytest.approx(means.dropna().to_numpy())
    here = own("results").query("feature == '' and comparison == 'patients - controls'").set_index("measure")
    pd.testing.assert_frame_equal(here.loc[names, SAME], overview("results").set_index("measure").loc[names, SAME])


def test_descriptives_are_those_of_the_exported_values(analyse, demo_folder):
    overview = analyse(demo_folder, "overview")
    people, described = overview("measures"), overview("descriptives")
    assert len(described) == 2 * len(overview("tests"))
    for row in described.itertuples():
        own = people.loc[people["group"] == row.group, row.measure].dropna().to_numpy()
        expected = [len(own), own.mean(), own.std(ddof=1), *np.percentile(own, [50, 25, 75])]
        assert [row.n, row.mean, row.sd, row.median, row.q1, row.q3] == pytest.approx(expected), row.measure


def test_channels_and_pairs_are_features_with_the_p_of_the_released_tables(analyse, demo_folder):
    rhythms = analyse(demo_folder, "rhythms")
    found = rhythms("results").set_index(["measure", "feature"]).loc["alpha_power", "O1"]
    people = 100 * rhythms("power").query("band == 'alpha' and channel == 'O1'").groupby("group")["relative"].mean()
    released = rhythms("channel_tests").set_index(["band", "channel"]).loc["alpha", "O1"]
    assert found["difference"] == pytest.approx(people["patients"] - people["controls"])
    assert found["p_value"] <= found["p_value_corrected"] == released["p_value"]
    pairs = analyse(demo_folder, "coupling")("results").query("measure == 'pair_coupling'")
    assert pairs["feature"].nunique() == 19 * 18 / 2
    assert "O1–O2" in set(pairs["feature"])


def test_one_group_is_described_and_not_tested(analyse, small_study):
    rhythms = analyse(small_study, "rhythms", groups=["patients"])
    assert set(rhythms("descriptives")["n"]) == {5}
    with pytest.raises(ValueError, match="two groups"):
        rhythms("results")
