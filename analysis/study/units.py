"""Voltage units, as files spell them."""

import re

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3, "в": 1e6, "мв": 1e3, "мкв": 1.0, "mkv": 1.0, "mcv": 1.0}


def microvolts(unit: str) -> float | None:
    """Return the µV in one of this unit, or None when it is no known voltage."""
    text = re.sub(r"olts?$", "", unit.strip().lower())
    # The micro sign, also as it reads after a wrong decoding of UTF-8, Shift JIS or a DOS code page.
    text = re.sub(r"^(?:micro|[âв]?[µμ]|î¼|ој|ƒê|ѓк|[æж](?=v)|\ufffd+|\?+)", "u", text)
    return _MICROVOLTS.get(text.replace("milli", "m").replace("nano", "n").replace("ìêâ", "мкв"))
