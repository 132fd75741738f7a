"""The sets from which a study's groups take their colours.

The first four colours of a set differ in lightness, so they stay apart in grey print and for colour-blind readers.
The first is the controls'.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Colour:
    name: str
    on_white: str
    on_dark: str = ""  # only for one that the dark theme would swallow


@dataclass(frozen=True)
class ColourSet:
    title: str
    colours: tuple[Colour, ...]

    def at(self, place: int) -> Colour:
        """Past the end the colours repeat, except the controls'."""
        controls, *others = self.colours
        return others[(place - 1) % len(others)] if place else controls


_FURTHER = (
    Colour("pink", "#f08fb8"),
    Colour("olive", "#6b7014"),
    Colour("cyan", "#12a5d6"),
    Colour("magenta", "#c2259a"),
)
USUAL_SET = "blue_orange"
COLOUR_SETS = {
    USUAL_SET: ColourSet(
        "Blue and orange",
        (
            Colour("blue", "#1860ab", "#2f78c8"),
            Colour("orange", "#e2660f", "#f07f2a"),
            Colour("green", "#4dcba4", "#6fe0bc"),
            Colour("plum", "#5c1238", "#b02a62"),
            *_FURTHER,
        ),
    ),
    "grey_red": ColourSet(
        "Grey and red",
        (
            Colour("grey", "#8e8c8a"),
            Colour("red", "#bd1f1f", "#cc2929"),
            Colour("navy", "#12306b", "#c9dcff"),
            Colour("yellow", "#e6ac00"),
            *_FURTHER,
        ),
    ),
    "green_purple": ColourSet(
        "Green and purple",
        (
            Colour("green", "#2f9e62"),
            Colour("purple", "#4d1a7f", "#e6d1ff"),
            Colour("amber", "#f5a623"),
            Colour("rust", "#a63c14", "#b04016"),
            *_FURTHER,
        ),
    ),
    "greys": ColourSet(
        "Black and greys",
        (
            Colour("grey", "#808080", "#939393"),
            Colour("black", "#111111", "#fafafa"),
            Colour("light grey", "#b4b4b4", "#646464"),
            Colour("dark grey", "#4a4a4a", "#c6c6c6"),
        ),
    ),
}
