"""The laws of one recording's energy, and how far it leaves them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.analyses.extremes.steps import Scan
from analysis.analyses.remembering import per_result
from analysis.errors import CannotServe
from analysis.methods.extremes.fits import Pareto, Weibull


@per_result
def _peak(scan: Scan) -> dict[str, float]:
    h_relative = scan.tails["h_relative"].to_numpy()
    if np.isnan(h_relative).all():
        return {"peak_hz": math.nan, "h_relative": math.nan}
    highest = np.nanargmax(h_relative)
    return {"peak_hz": scan.tails["frequency"].to_numpy()[highest], "h_relative": h_relative[highest]}


class Fitted:
    def __init__(self, scan: Scan) -> None:
        self.scan = scan

    @classmethod
    def without_laws(cls, scan: Scan) -> "Fitted":
        """For a recording of which too little is left to fit."""
        blank = dict.fromkeys(scan.tails.columns.drop("frequency"), math.nan) | {"n_maxima": 0, "n_tail": 0}
        return cls(replace(scan, tails=scan.tails.assign(**blank)))

    @property
    def peak(self) -> dict[str, float]:
        """The highest relative H, and its frequency."""
        return _peak(self.scan)

    def fit(self, frequency: int) -> pd.Series:
        fit = self.scan.tails.set_index("frequency").loc[frequency]
        if math.isnan(fit["u"]):
            raise CannotServe(
                f"No law can be fitted at {frequency} Hz: the maxima ({fit['n_maxima']:.0f}) are too few or all alike, "
                "here or in the baseline. Choose a higher frequency."
            )
        return fit

    def distribution(self, frequency: int) -> dict[str, pd.DataFrame]:
        """The densities at one frequency, each with the columns `w` and `density`: observed, weibull and pareto."""
        fit = self.fit(frequency)
        row = list(self.scan.tails["frequency"]).index(frequency)
        edges = self.scan.edges[row]
        density = self.scan.density[row]
        bulk = np.geomspace(edges[0], max(edges[-1], fit["u"]), num=300)
        curves = {
            "observed": (np.sqrt(edges[:-1] * edges[1:])[density > 0], density[density > 0]),
            "weibull": (bulk, np.exp(Weibull(fit["weibull_shape"], fit["weibull_scale"]).log_density(bulk))),
        }
        if not math.isnan(fit["pareto_shape"]):
            law = Pareto(fit["pareto_shape"], fit["pareto_scale"], fit["u"])
            tail = np.geomspace(fit["u"], edges[-1])
            tail = tail[law.shape * (tail - law.start) > -law.scale]
            curves["pareto"] = tail, fit["n_tail"] / fit["n_maxima"] * np.exp(law.log_density(tail))
        return {name: pd.DataFrame({"w": w, "density": values}) for name, (w, values) in curves.items()}
