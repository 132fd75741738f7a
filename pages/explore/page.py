"""The Explore page."""

from functools import partial

from analysis.analyses.explore.tables import Explore
from pages.explore import looking, plot, resemblance, selection
from pages.page import Card, Page

AXES = ("x", "y", "colour")
LASSO = "Draw a loop around points to select them. Hold Shift to add more. Click a point to open that subject."

PAGE = Page(
    path="/explore",
    title="Explore",
    analysis=Explore,
    finding=plot.finding,
    cards=[
        Card(
            key="scatter",
            title="Scatter plot",
            help="Each point is a subject. The values are not adjusted. A pattern that you find by looking may be due "
            "to chance. Test it, and then confirm it in new subjects.",
            legend="{caption} The values are not adjusted.",
            hint=LASSO,
            show=plot.scatter,
            width=7,
            height=410,
        ),
        Card(
            key="people",
            title="All subjects",
            help="Selected subjects come first. “Make a group” saves them in a new column. You can group by that "
            "column, and rename it in Set up. “Leave out” unticks them on every page, and Filters lists them.",
            show=selection.table,
            width=5,
            height=440,
        ),
        Card(
            key="resemblance",
            title="Which subjects are similar",
            help="Subjects who are close together have a similar EEG. The two axes are the first principal components "
            "of all measures of the Overview. Random points often seem to form subgroups, so the caption says whether "
            "a gap is significant.",
            legend_title="Principal components of the EEG measures",
            hint=LASSO,
            show=resemblance.resemblance_map,
            width=6,
            height=380,
        ),
        Card(
            key="spectrum",
            title="Spectra",
            help="The mean spectrum of the selected subjects, compared with the others. If nobody is selected, each "
            "group is shown. This is not a test: subjects who were selected by their EEG are expected to differ in it.",
            legend_title="Power spectra",
            legend="{caption} This is not a test.",
            show=selection.spectrum,
            width=6,
            height=300,
        ),
        Card(
            key="heat-map",
            title="Every subject, every measure",
            help="Red is above the mean of all subjects, and blue below. Similar subjects are placed next to each "
            "other, so blocks appear even if there are no subgroups.",
            legend_title="Each EEG measure in each subject",
            legend="{caption} Red is above the mean of all subjects, and blue below. This order creates blocks even "
            "if there are no subgroups.",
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
