"""The Explore page."""

from functools import partial

from analysis.analyses.explore.tables import Explore
from pages.explore import looking, plot, resemblance, selection
from pages.page import Card, Page

AXES = ("x", "y", "colour")
LASSO = "Draw round points to select them, with Shift to add more. Click a point to open that subject."

PAGE = Page(
    path="/explore",
    title="Explore",
    analysis=Explore,
    finding=plot.finding,
    cards=[
        Card(
            key="scatter",
            title="One thing against another",
            help="Each point is a subject. The values are not adjusted. A pattern that you find by looking may be "
            "chance, so it needs a test, and then new people.",
            legend="{caption} The values are not adjusted.",
            hint=LASSO,
            show=plot.scatter,
            width=7,
            height=440,
        ),
        Card(
            key="people",
            title="Everyone",
            help="The selected people come first. “Make a group” saves them in a new column, which you can group by, "
            "and rename in Set up. “Leave out” unticks them on every page; Filters lists them.",
            show=selection.table,
            width=5,
            height=440,
        ),
        Card(
            key="resemblance",
            title="Who resembles whom",
            help="People who lie close together have a similar EEG. The two axes sum up all measures of the Overview, "
            "each in its standard deviations (principal components). The eye finds clusters in any cloud, so the line "
            "below says whether a gap is more than chance.",
            legend_title="Principal components of the EEG measures",
            hint=LASSO,
            show=resemblance.resemblance_map,
            width=6,
            height=380,
        ),
        Card(
            key="spectrum",
            title="Spectra",
            help="The mean spectrum of those who are selected, against the rest. With nobody selected, it is that of "
            "each group. People who were picked by their EEG differ from the rest in it, so this is no test.",
            legend_title="Power spectra",
            legend="{caption} This is no test.",
            show=selection.spectrum,
            width=6,
            height=300,
        ),
        Card(
            key="heat-map",
            title="Every subject, every measure",
            help="Red is above the mean of all subjects, and blue below. The order brings similar people together, "
            "so blocks appear even where there are no subgroups.",
            legend_title="Each EEG measure in each subject",
            legend="{caption} Red is above the mean of all subjects, and blue below. This order makes blocks even "
            "where there are no subgroups.",
            show=resemblance.heat_map,
            width=12,
            height=520,
        ),
    ],
    options=looking.Options,
    choices={name: partial(looking.choices, name) for name in AXES},
    controls=lambda _: AXES,
    naming=["selected"],
    only_on_request=True,
)
