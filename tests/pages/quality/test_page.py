def test_footers_count_those_who_have_a_recording(draw, small_study):
    shown = draw(small_study, "/?exclude_files=controls/s9.edf")
    footers = {card.who for key, card in shown.items() if key != "finding" and card and card.who}
    assert footers == {"patients (n = 5), controls (4 of 5 recorded)"}
