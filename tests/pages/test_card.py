from pages.widgets.unbroken import unbroken


def test_values_and_pairs_are_kept_on_one_line_and_no_letter_is_lost():
    text = "Left–right <b>: T7–P3 and Fp1–Fpz at 0.25–0.35 s (n = 20 and 9, p < 0.05)"
    parts = unbroken(text)
    assert [part.children for part in parts[1::2]] == ["T7–P3", "Fp1–Fpz", "0.25–0.35 s", "n = 20 and 9", "p < 0.05"]
    assert "".join(getattr(part, "children", part) for part in parts) == text
