"""The law of the energy maxima at one frequency: a Weibull bulk, a Pareto tail, and the measure H (Grubov 2018)."""

import math
from dataclasses import dataclass

import numpy as np

FEWEST = 10  # values that a fit needs
H_BINS = 100


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    def survival(self, values: np.ndarray) -> np.ndarray:
        """Return the chance of exceeding each value.

        Parameters
        ----------
        values : (...) array, positive, in the unit of `scale`

        Returns
        -------
        (...) array, 0 to 1
        """
        return np.exp(-self._hazard(values))

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """Return the natural logarithm of the density.

        Parameters
        ----------
        values : (...) array, positive, in the unit of `scale`

        Returns
        -------
        (...) array
        """
        return math.log(self.shape / self.scale) + (self.shape - 1) * np.log(values / self.scale) - self._hazard(values)

    def percentile(self, percent: float) -> float:
        """Return the value below which this much of the law lies.

        Parameters
        ----------
        percent : float, from 0 and below 100

        Returns
        -------
        float, in the unit of `scale`
        """
        return self.scale * (-math.log1p(-percent / 100)) ** (1 / self.shape)

    def _hazard(self, values: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(self.shape * np.log(values / self.scale), 600))


@dataclass(frozen=True)
class Pareto:
    """The generalised Pareto law of values above `start`. A positive shape is a heavy tail, a negative one ends."""

    shape: float
    scale: float
    start: float

    def survival(self, values: np.ndarray) -> np.ndarray:
        """Return the chance of exceeding each value.

        Parameters
        ----------
        values : (...) array, from `start` up, in the unit of `scale`

        Returns
        -------
        (...) array, 0 to 1
        """
        return np.exp(-self._log_base(values) / self.shape)

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """Return the natural logarithm of the density.

        Parameters
        ----------
        values : (...) array, from `start` up, in the unit of `scale`

        Returns
        -------
        (...) array
        """
        return -math.log(self.scale) - (1 + 1 / self.shape) * self._log_base(values)

    def _log_base(self, values: np.ndarray) -> np.ndarray:
        return np.log1p(np.maximum(self.shape * (values - self.start) / self.scale, 1e-15 - 1))


@dataclass(frozen=True)
class Tail:
    """How the maxima at one frequency depart from a Weibull law. NaN stands for what could not be fitted."""

    n_maxima: int
    n_tail: int = 0
    h: float = math.nan
    h_relative: float = math.nan
    h_relative_fine: float = math.nan
    u: float = math.nan
    w_delta: float = math.nan
    weibull_shape: float = math.nan
    weibull_scale: float = math.nan
    weibull_distance: float = math.nan
    pareto_shape: float = math.nan
    pareto_scale: float = math.nan
    pareto_distance: float = math.nan


def fit_weibull(values: np.ndarray, bulk: float) -> Weibull | None:
    """Fit by maximum likelihood; of values above the `bulk` percentile, only their number counts.

    Parameters
    ----------
    values : (values,) array, any unit
    bulk : float, 0 to 100

    Returns
    -------
    Weibull or None
        None if the values are too few, are not all positive, or hardly vary.
    """
    from scipy.optimize import brentq

    if values.size < FEWEST or values.min() <= 0:
        return None
    cut = float(np.percentile(values, bulk))
    logs = np.log(values[values <= cut].astype(float) / cut)
    n_censored, mean = values.size - logs.size, logs.mean()

    def score(log_shape: float) -> float:
        shape = math.exp(log_shape)
        powers = np.exp(np.maximum(shape * logs, -600))
        return 1 / shape + mean - powers @ logs / (powers.sum() + n_censored)

    if not score(-4) > 0 > score(6):  # the values hardly vary, as those of a test tone
        return None
    shape = math.exp(brentq(score, -4, 6, xtol=1e-9))
    return Weibull(shape, cut * float((np.exp(shape * logs).sum() + n_censored) / logs.size) ** (1 / shape))


def fit_pareto(values: np.ndarray, start: float) -> Pareto | None:
    """Fit by maximum likelihood. The shape is kept above −1, below which no maximum exists.

    Parameters
    ----------
    values : (values,) array, all above `start`, any unit
    start : float, in the unit of `values`

    Returns
    -------
    Pareto or None
        None if the values are too few.
    """
    from scipy.optimize import minimize_scalar

    if values.size < FEWEST:
        return None
    largest = float(values.max()) - start
    excess = (values.astype(float) - start) / largest

    # For a given ratio shape/scale the best shape has a closed form, which leaves a search in one dimension.
    def shape_at(position: float) -> float:
        return float(np.log1p(math.expm1(position) * excess).sum()) / excess.size

    def cost(position: float) -> float:
        shape = shape_at(position)
        return math.log(shape / math.expm1(position)) + shape if shape > -1 else 1e6

    grid = np.arange(-15.5, 35)  # steps over 0, where the law is exponential and the ratio 0/0
    coarse = min(grid, key=cost)
    best = minimize_scalar(cost, bounds=(coarse - 1, coarse + 1), method="bounded", options={"xatol": 1e-8}).x
    best = min(best, coarse, key=cost)
    return Pareto(shape_at(best), largest * shape_at(best) / math.expm1(best), start)


def crossing(weibull: Weibull, pareto: Pareto, share: float, largest: float) -> float:
    """Return W_δ: the first value at which the tail's density, weighted by its share, meets the Weibull's.

    Parameters
    ----------
    weibull : Weibull
    pareto : Pareto
    share : float, 0 to 1
    largest : float, in the laws' unit
        The search runs from `pareto.start` to here.

    Returns
    -------
    float, in the laws' unit
        `pareto.start` if they do not meet.

    References
    ----------
    Grubov (2018).
    """
    from scipy.optimize import brentq

    def gap(values: np.ndarray) -> np.ndarray:
        return math.log(share) + pareto.log_density(values) - weibull.log_density(values)

    grid = np.geomspace(pareto.start, largest, 400)
    changes = np.flatnonzero(np.diff(gap(grid) > 0))
    if not changes.size:
        return pareto.start
    first = changes[0]
    return brentq(gap, grid[first], grid[first + 1], xtol=1e-10 * pareto.start)


def extremeness(maxima: np.ndarray, weibull: Weibull, w_delta: float, fine: bool = False) -> float:
    """Return H = ∫ |F − F_Weibull| W dW from W_δ to 1, where F is the density of the maxima W.

    Parameters
    ----------
    maxima : (maxima,) array, shares of the largest energy
    weibull : Weibull, on that scale
    w_delta : float, on that scale
    fine : bool
        Whether bins are equal in the logarithm. Equal bins count every maximum below 0.01 as about 0.005.

    Returns
    -------
    float, on the scale of `maxima`

    References
    ----------
    Grubov (2018).
    """
    if w_delta >= 1:
        return 0.0
    edges = np.geomspace(w_delta, 1, H_BINS + 1) if fine else np.linspace(w_delta, 1, H_BINS + 1)
    counts = np.histogram(maxima[maxima >= w_delta], edges)[0]
    # The law's mass in each bin, not its density at the centre: one bin can be wider than the whole bulk.
    expected = -np.diff(weibull.survival(edges))
    return float(np.abs(counts / maxima.size - expected) @ (edges[:-1] + edges[1:]) / 2)


def fit_tail(maxima: np.ndarray, weibull: Weibull | None, bulk: float, tail: float) -> Tail:
    """Measure the maxima against a Weibull law.

    Parameters
    ----------
    maxima : (maxima,) array, shares of the largest energy
    weibull : Weibull on that scale, or None
    bulk, tail : float, 0 to 100
        The law's fit is judged on the maxima up to their `bulk` percentile. Its own `tail` percentile is u.

    Returns
    -------
    Tail
        `h`, `u`, `w_delta` and the scales are on the scale of `maxima`; the rest has no unit.

    References
    ----------
    Grubov (2018).
    """
    if weibull is None or maxima.size < FEWEST:
        return Tail(maxima.size)
    ordered = np.sort(maxima).astype(float)
    u = weibull.percentile(tail)
    above = ordered[ordered > u]
    pareto = fit_pareto(above, u)
    w_delta = crossing(weibull, pareto, above.size / ordered.size, above[-1]) if pareto else u
    h, median = extremeness(ordered, weibull, w_delta), float(np.median(ordered))
    return Tail(
        n_maxima=ordered.size,
        n_tail=above.size,
        h=h,
        h_relative=h / median,
        h_relative_fine=extremeness(ordered, weibull, w_delta, fine=True) / median,
        u=u,
        w_delta=w_delta,
        weibull_shape=weibull.shape,
        weibull_scale=weibull.scale,
        weibull_distance=_distance(weibull, ordered[: math.ceil(ordered.size * bulk / 100)], ordered.size),
        pareto_shape=pareto.shape if pareto else math.nan,
        pareto_scale=pareto.scale if pareto else math.nan,
        pareto_distance=_distance(pareto, above, above.size) if pareto else math.nan,
    )


def _distance(law: Weibull | Pareto, lowest: np.ndarray, total: int) -> float:
    """Return the Kolmogorov–Smirnov distance over the sorted lowest of `total` values."""
    gaps = 1 - law.survival(lowest) - np.arange(lowest.size) / total
    return float(max(gaps.max(), 1 / total - gaps.min()))
