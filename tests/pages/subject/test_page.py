import math
import re

import pytest


def test_a_planted_difference_is_ringed_and_a_control_is_not_compared_with_themself(draw, small_study, write_noise):
    few = draw(small_study, "/subject?subject=s5")
    untested = "cannot be tested against the others in “controls”: a test needs 20 controls (largest deviation: rank "
    assert untested in few["finding"].text
    assert few["finding"].text.endswith("of 5).")
    assert "log odds" in " ".join(few["finding"].more)
    assert "differ" not in few["finding"].text
    assert "(n = 4)" in few["z-maps"].who
    for seed in range(10, 26):
        write_noise(small_study / "controls" / f"s{seed}.edf", seed)
    write_noise(
        small_study / "patients" / "s0.edf", 0, lambda channel, signal, t: signal * (2.2 if channel == "T8" else 1)
    )
    planted = draw(small_study, "/subject?subject=s0&rhythms.power=absolute")
    own, usual = re.search(r"at T8: (\S+) .*a mean of (\S+) ", planted["finding"].detail.replace("−", "-")).groups()
    assert float(own) - float(usual) == pytest.approx(20 * math.log10(2.2), abs=1.5)  # dB
    assert re.search(r"This is above all their values there \(highest: \S+ dB\)\.", planted["finding"].detail)
    assert "log odds" not in " ".join(planted["finding"].more)
    shown = planted["z-maps"]
    alpha = shown.data.query("band == 'alpha'").set_index("channel")
    assert list(alpha.index[alpha["p_value"] < 0.05]) == ["T8"]
    assert alpha.loc["T8", "z"] > 0
    control = draw(small_study, "/subject?subject=s5")
    assert "does not differ significantly" in control["finding"].text
    assert "(n = 20)" in control["z-maps"].who
    alone = draw(small_study, "/subject?subject=s0&rhythms.power=absolute&exclude=s5&exclude=s6")
    assert "“controls”: a test needs 20 controls (largest deviation: rank 1 of 20)." in alone["finding"].text
    assert "dB), possibly by chance." in alone["finding"].detail
    assert alone["z-maps"].data["p_value"].min() >= 0.05


@pytest.mark.parametrize("unticked", ["groups=patients", "groups=patients&exclude=s5", "exclude=s5"])
def test_the_overview_ranks_against_the_same_controls_whatever_is_unticked(draw, small_study, unticked):
    own = draw(small_study, f"/subject?subject=s0&{unticked}")["every-measure"].data.set_index("measure")
    ranks = draw(small_study, f"/overview?{unticked}")["individuals"].data.set_index("subject")
    row = ranks.loc["s0"]
    assert row["n_controls"] == (4 if "s5" in unticked else 5)
    assert (row["z"], row["p_value"]) == pytest.approx((own.loc[row["measure"], "z"], own["p_value"].min()))
    assert ("controls" in set(ranks["group"])) == ("groups" not in unticked)


def test_without_any_ticked_control_nobody_is_ranked(draw, small_study):
    unticked = "&".join(f"exclude=s{number}" for number in range(5, 10))
    assert "controls" in str(draw(small_study, f"/overview?{unticked}")["individuals"])
    assert "cannot be compared" in draw(small_study, f"/subject?{unticked}")["finding"].text


def test_a_rejected_stretch_is_shaded_where_it_lies(draw, tmp_path, write_noise):
    write_noise(tmp_path / "one.edf", 0, lambda channel, signal, t: signal * (1 + 7 * ((t > 6.5) & (t < 7.5))))
    shown = draw(tmp_path, "/subject")["signal"]
    shade = next(trace for trace in shown.figure["data"] if trace.get("fill"))
    assert list(shade["x"]) == [6, 6, 8, 8]
    assert "12% of this recording" in shown.caption


def test_a_treated_patient_is_compared_with_the_controls_only_session(draw, demo_folder):
    shown = draw(demo_folder, "/subject?subject=P01&session=after")
    assert "controls (n = 9)" in shown["z-maps"].who
    assert any("who were recorded only once" in caveat.text for caveat in shown["finding"].caveats)
