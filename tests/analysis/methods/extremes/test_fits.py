import numpy as np
import pytest
from scipy import stats

from analysis.methods.extremes.events import envelope, find_events, smooth
from analysis.methods.extremes.fits import Pareto, Weibull, crossing, extremeness, fit_pareto, fit_tail, fit_weibull


@pytest.mark.parametrize(("shape", "scale"), [(0.7, 1e-9), (1.4, 0.02), (4, 3e5)])
def test_weibull_parameters_are_recovered_whatever_the_tail_holds(shape, scale):
    values = np.sort(scale * np.random.default_rng(0).weibull(shape, 50_000))
    values[-5000:] *= 1000
    fit = fit_weibull(values, 80)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=0.02)


def test_the_censored_fit_equals_scipys():
    values = np.random.default_rng(1).weibull(1.3, 400)
    cut = np.percentile(values, 80)
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(values.clip(0, cut), values > cut), floc=0
    )
    fit = fit_weibull(values, 80)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)
    assert fit.percentile(99.9) == pytest.approx(stats.weibull_min.ppf(0.999, shape, scale=scale), rel=1e-3)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.3, 1.5])
def test_pareto_parameters_are_recovered_and_equal_scipys(shape):
    values = stats.genpareto.rvs(shape, 2, 0.5, 10_000, random_state=2)
    fit = fit_pareto(values, 2)
    assert (fit.shape, fit.scale) == pytest.approx((shape, 0.5), abs=0.05)
    assert (fit.shape, 2, fit.scale) == pytest.approx(stats.genpareto.fit(values, floc=2), abs=1e-3)
    np.testing.assert_allclose(fit.log_density(values), stats.genpareto.logpdf(values, fit.shape, 2, fit.scale))


def test_few_or_equal_values_give_no_fit():
    assert fit_weibull(np.arange(1.0, 6), 80) is None
    assert fit_weibull(np.ones(100), 80) is None
    assert fit_pareto(np.arange(1.0, 6), 0) is None
    assert np.isnan(fit_tail(np.empty(0), Weibull(1, 1), 80, 99.9).h)


def test_w_delta_is_where_the_densities_cross_or_else_u():
    # exp(−w) = 0.01 · exp(−(w − 5) / 10) / 10 at w = (ln 1000 − 0.5) / 0.9.
    assert crossing(Weibull(1, 1), Pareto(1e-9, 10, 5), 0.01, 100) == pytest.approx((np.log(1000) - 0.5) / 0.9)
    assert crossing(Weibull(1, 1), Pareto(1e-9, 10, 5), 0.5, 100) == 5


def test_h_is_the_mean_height_that_the_law_does_not_explain():
    bulk = 0.01 * stats.weibull_min.ppf((np.arange(98_000) + 0.5) / 98_000, 1.5)
    law = Weibull(1.5, 0.01)
    assert extremeness(bulk, law, law.percentile(99.9)) < 1e-6
    tail = fit_tail(np.concatenate([bulk, np.linspace(0.2, 1, 2000)]), law, 80, 99.9)
    assert tail.h == pytest.approx(0.02 * 0.6, rel=0.01)
    assert tail.h_relative == pytest.approx(0.012 / (0.01 * stats.weibull_min.ppf(0.5 / 0.98, 1.5)), rel=0.01)


def test_the_quality_of_fit_is_the_kolmogorov_smirnov_distance():
    values = np.random.default_rng(3).lognormal(-6, 1, 2000)
    tail = fit_tail(values, Weibull(1.2, 0.003), 100, 99)
    assert tail.weibull_distance == pytest.approx(stats.kstest(values, stats.weibull_min(1.2, 0, 0.003).cdf).statistic)
    law = stats.genpareto(tail.pareto_shape, tail.u, tail.pareto_scale)
    assert tail.pareto_distance == pytest.approx(stats.kstest(values[values > tail.u], law.cdf).statistic)


def test_stretches_are_joined_before_the_short_ones_are_dropped():
    share = np.zeros(400)
    for start, end in [(0, 12), (40, 44), (53.5, 57), (80, 89.5), (110, 114), (124, 128), (190, 200)]:
        share[int(2 * start) : int(2 * end)] = 0.1
    assert find_events(share, 0.1, 10, 10).tolist() == [[0, 12], [40, 57], [190, 200]]
    assert find_events(np.zeros(50), 0.1, 10, 10).shape == (0, 2)


def test_smoothing_is_a_centred_mean_that_leaves_gaps_empty():
    share = np.random.default_rng(4).random(100)
    np.testing.assert_allclose(smooth(share, 5), np.convolve(share, [0.05, *[0.1] * 9, 0.05], "same"))
    share[50] = np.nan
    assert np.flatnonzero(np.isnan(smooth(share, 5))).tolist() == [50]


def test_a_thinned_trace_keeps_a_single_spike_and_a_gap():
    trace = np.zeros(100_001)
    trace[77_777], trace[20_000:30_000] = 9, np.nan
    firsts, low, high = envelope(trace, trace, 100)
    assert (len(firsts), high[77], low[77]) == (100, 9, 0)
    assert np.isnan(high[25])


def test_fine_bins_keep_one_giant_peak_elsewhere_from_inflating_relative_h():
    bulk = stats.weibull_min.ppf((np.arange(9800) + 0.5) / 9800, 1.5)
    maxima = np.concatenate([bulk, np.linspace(20, 100, 200)])
    plain, dwarfed = (fit_tail(maxima / peak, Weibull(1.5, 1 / peak), 80, 99.9) for peak in (100, 1e6))
    assert dwarfed.h_relative > 50 * plain.h_relative
    assert dwarfed.h_relative_fine == pytest.approx(0.02 * 60 / np.median(maxima), rel=0.02)
