import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import seuclidean

from analysis.analyses.subject.similar import distances
from analysis.measures.measure import Measure
from analysis.measures.values import Values


def test_the_distance_is_the_standardised_one_on_each_measures_scale():
    logs = pd.DataFrame(np.random.default_rng(0).normal(5, 1, (12, 4)), columns=list("abcd"))
    logs.loc[7] = logs.loc[0] + 0.01
    table = np.exp(logs).assign(flat=1.0)
    table.loc[3, ["a", "b"]] = np.nan
    measures = [Measure(name=name, title=name, meaning="", source="", skewed="ratio") for name in table]
    rows, used = distances([Values(one, table[one.name].to_frame("")) for one in measures], 0)
    assert used == list("abcd")
    assert (rows.index[0], rows.index[-1]) == (7, 3)
    assert np.isnan(rows.loc[3, "distance"])
    variances = np.log(table[used]).drop(0).var()
    for other in rows.index[:-1]:
        expected = seuclidean(logs.loc[0], logs.loc[other], variances) / 2
        assert rows.loc[other, "distance"] == pytest.approx(expected, rel=1e-3)
