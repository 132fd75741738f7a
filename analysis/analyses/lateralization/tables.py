"""Which hemisphere's channels repeat themselves more from epoch to epoch (Emelyanova 2024)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import table
from analysis.analyses.counterpart import Counterpart
from analysis.analyses.lateralization import wording
from analysis.analyses.lateralization.settings import JointRecurrence, LateralizationSettings
from analysis.analyses.lateralization.steps import Significance, measure, vary
from analysis.analyses.measuring import WithMeasures
from analysis.confounds.caveats import Caveat
from analysis.confounds.references import AVERAGE_FIX
from analysis.errors import CannotServe
from analysis.inference.correlation import against_column
from analysis.inference.question import FEATURE
from analysis.inference.result import EFFECT, Result, effect_row
from analysis.inference.views import as_released, change_rows, pairwise
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.measures.values import per_subject
from analysis.methods.recurrence.significance import sides
from analysis.methods.statistics import rank_correlation
from analysis.selection.cohort import correlated_columns
from analysis.selection.scope import WHO
from analysis.study.model import Recording

RATIOS = "log-ratios"  # a family of measures
# Two more, by their column in `channels`.
MAPS = {"significance": "regularity map", "corrected": "frequency-normalised map"}
DOMINANT = 8.0  # times the head's mean significance
SIDES = ("left", "symmetric", "right")
SIDE_COLUMN = {  # by measure
    "log_ratio": "side",
    "abs_log_ratio": "side",
    "log_ratio_corrected": "side_corrected",
    "abs_log_ratio_corrected": "side_corrected",
}
MEASURES = ("log_ratio", "abs_log_ratio", "log_ratio_corrected", "abs_log_ratio_corrected")


def _ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """The four measures per subject. The absolute ones are of the subject's mean, as the side is."""
    signed = rows.groupby("subject", sort=False)[["log_ratio", "log_ratio_corrected"]].mean()
    return signed.join(signed.abs().add_prefix("abs_"))[list(MEASURES)]


class Lateralization(WithMeasures[LateralizationSettings]):
    name = "lateralization"
    model = LateralizationSettings

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self.counterpart = Counterpart(self, self.settings.versus)

    @cached_property
    def measured(self) -> Mapping[Recording, Significance]:
        return self.pool.each(measure, self.settings.only(JointRecurrence))

    def check(self) -> None:
        super().check()
        _ = self.counterpart.given

    @property
    def is_about_groups(self) -> bool:
        return bool(self.settings.versus)

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"versus": self.counterpart.name}

    def _with_sides(self, rows: pd.DataFrame) -> pd.DataFrame:
        limit = self.settings.threshold
        return rows.assign(
            side=sides(rows["log_ratio"], limit), side_corrected=sides(rows["log_ratio_corrected"], limit)
        )

    @table(
        *WHO, "file", "log_ratio", "log_ratio_corrected", "side", "side_corrected", "n_epochs", "n_rejected",
        "peak_region", "log_ratio_first_half", "log_ratio_second_half", "log_ratio_corrected_first_half",
        "log_ratio_corrected_second_half", "amplitude_correlation",
    )  # fmt: skip
    def subjects(self) -> pd.DataFrame:
        """One row per recording. A positive log-ratio is left; `corrected` in a name means frequency-normalised."""
        summaries = pd.DataFrame([result.summary for result in self.measured.values()])
        return self._with_sides(self.rows(self.measured).join(summaries))

    @table(*WHO, "file", "channel", "significance", "peak_hz", "corrected", "amplitude")
    def channels(self) -> pd.DataFrame:
        """One row per recording and good channel: its regularity (`significance`), and its SD (`amplitude`)."""
        results = list(self.measured.values())
        columns = {}
        for name in results[0].by_channel:
            columns[name] = np.concatenate([result.by_channel[name] for result in results])
        names = [name for result in results for name in result.channels]
        return self.rows(self.measured, [len(result.channels) for result in results], channel=names, **columns)

    @cached_property
    def people(self) -> pd.DataFrame:
        """By subject: the four measures and both sides."""
        return self._with_sides(_ratios(self.subjects))

    @cached_property
    def maps(self) -> dict[str, pd.DataFrame]:
        """Subjects × channels. Significance is relative to each recording's mean, as the corrected one is."""
        rows = self.channels
        shared = rows["significance"].mask(rows["channel"].isin(self.unshared))
        rows = rows.assign(significance=rows["significance"] / shared.groupby(rows["file"]).transform("mean"))
        return {name: per_subject(rows, name, "channel") for name in ("significance", "corrected")}

    @table("group", "side", "n", "n_corrected")
    def side_counts(self) -> pd.DataFrame:
        """Subjects per side, by the log-ratio and by the frequency-normalised log-ratio (`n_corrected`)."""
        return pd.DataFrame(
            {
                "group": group,
                "side": side,
                "n": (rows["side"] == side).sum(),
                "n_corrected": (rows["side_corrected"] == side).sum(),
            }
            for group, rows in self.by_group(self.people).items()
            for side in SIDES
        )

    @table("comparison", "measure", *EFFECT, "p_value_corrected")
    def tests(self) -> pd.DataFrame:
        """Between the groups, first minus second; `p_value_corrected` is corrected for the four measures."""
        return as_released(self.result(RATIOS))

    @table("comparison", "measure", *EFFECT, "p_value_corrected")
    def pairwise_tests(self) -> pd.DataFrame:
        """The same between each two of three groups or more; `p_value_corrected` is corrected for the pairs too."""
        return pairwise(self.result(RATIOS))

    def map_result(self, kind: str) -> Result:
        return self.result(MAPS[kind], "channel")

    @table("comparison", "measure", "channel", *FEATURE)
    def channel_tests(self) -> pd.DataFrame:
        """Between the groups at each channel, relative to each recording's mean; corrected over the channels."""
        return pd.concat(as_released(self.map_result(k).required(), feature="channel").assign(measure=k) for k in MAPS)

    @table("comparison", "measure", "channel", *FEATURE)
    def pairwise_channel_tests(self) -> pd.DataFrame:
        """The same between each two of three groups or more; corrected over the pairs of groups too."""
        return pd.concat(pairwise(self.map_result(kind), feature="channel").assign(measure=kind) for kind in MAPS)

    @table("group", "versus", "measure", *EFFECT)
    def paired_tests(self) -> pd.DataFrame:
        """Within subjects: this condition or session minus `versus`."""
        return change_rows(self.counterpart.against(RATIOS), overall=True).sort_index(kind="stable")

    @table("group", "column", "measure", *EFFECT)
    def correlations(self) -> pd.DataFrame:
        """Spearman's ρ with each numeric column of the participants table; not corrected for their number."""
        return pd.DataFrame(
            {"group": group, "column": column, "measure": values.measure.name} | effect_row(effect)
            for column in correlated_columns(self.study)
            for values in self.result(RATIOS).values
            for group, effect in against_column(self.question, values, self.study, column).effects.items()
        )

    def halves(self, name: str) -> tuple[pd.DataFrame, float, int]:
        """By subject each half's ratio (`x`, `y`); their rank correlation; how many keep their side."""
        columns = [f"{name}_first_half", f"{name}_second_half"]
        rows = self.subjects.groupby("subject", sort=False)[columns].mean().dropna()
        if rows.empty:
            raise CannotServe("Comparing two halves needs at least four good epochs in a recording.")
        x, y = rows.to_numpy().T
        same = sides(x, self.settings.threshold) == sides(y, self.settings.threshold)
        return rows.set_axis(["x", "y"], axis=1), rank_correlation(x, y), int(same.sum())

    @table("epsilon", "reference", "measure", *EFFECT, "same_side")
    def robustness(self) -> pd.DataFrame:
        """The group test at other ε and references; `same_side` counts the subjects whose side stays as it is."""
        varied = self.pool.each(vary, self.settings.only(JointRecurrence), self.measured)
        columns = ["subject", "epsilon", "reference", "log_ratio", "log_ratio_corrected"]
        rows = pd.DataFrame([(r.subject, *row) for r, found in varied.items() for row in found], columns=columns)
        result = []
        for (epsilon, reference), variant in rows.groupby(["epsilon", "reference"], sort=False):
            people = self._with_sides(_ratios(variant))
            for name, effect in zip(MEASURES, self.question.effects(people[list(MEASURES)]), strict=True):
                side = SIDE_COLUMN[name]
                same = (people[side] == self.people[side].loc[people.index]).sum()
                about = {"epsilon": epsilon, "reference": reference, "measure": name}
                result.append({**about, **effect_row(effect), "same_side": same})
        return pd.DataFrame(result)

    def leading(self) -> list[Result]:
        return [self.result(RATIOS), *map(self.map_result, MAPS)]

    def warnings(self) -> list[Caveat]:
        largest = self.maps["significance"].max(axis=1).median()
        if self.settings.reference == "recorded" and largest > DOMINANT:
            return [Caveat(wording.few_channels_dominate(largest), fix=AVERAGE_FIX)]
        return []

    def tests_run(self) -> list[Result]:
        return [*super().tests_run(), *self.counterpart.tests_run(RATIOS)]

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        return wording.methods(self.settings, corrected=any(one.name == "log_ratio_corrected" for one in measures))
