"""The GEV and L-moments, against SciPy and lmoments3."""

import numpy as np
import pytest
from scipy import stats

from evabench import evt

SAMPLES = stats.genextreme(-0.1, 50, 10).rvs((6, 40), random_state=1)


@pytest.mark.parametrize("shape", [-0.7, -1e-12, 0.0, 0.3])
def test_quantiles_and_densities_are_scipys(shape):
    theirs, levels, x = stats.genextreme(-shape, 5, 2), np.linspace(0, 1, 21), np.linspace(-4, 30, 35)
    assert evt.gev_quantile(levels, 5, 2, shape) == pytest.approx(theirs.ppf(levels))
    assert evt.gev_log_density(x, 5, 2, shape) == pytest.approx(theirs.logpdf(x))


def test_l_moments_of_rows_are_those_of_lmoments3():
    lmoments3 = pytest.importorskip("lmoments3")
    for row, (first, second, third, fourth) in zip(SAMPLES, evt.l_moments(SAMPLES, 4).T, strict=True):
        assert [first, second, third / second, fourth / second] == pytest.approx(
            lmoments3.lmom_ratios(row, 4)
        )


def test_many_gevs_from_l_moments_are_the_single_ones():
    skewness = np.append(np.linspace(-0.998, 0.998, 41), np.log(9 / 8) / np.log(2))
    singly = np.array([evt.gev_from_l_moments(3.0, 2.0, each) for each in skewness])
    assert np.transpose(evt.gev_from_l_moments(3.0, 2.0, skewness)) == pytest.approx(singly, 1e-7, 1e-12)
    assert singly[-1] == pytest.approx([3 - np.euler_gamma * 2 / np.log(2), 2 / np.log(2), 0])


def test_the_likelihood_fit_is_scipys():
    shape, location, scale = stats.genextreme.fit(SAMPLES[0], -0.1, loc=50, scale=10)
    assert evt.fit_gev(SAMPLES[0]) == pytest.approx((location, scale, -shape), abs=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: evt.fit_gev([2.0] * 9), "constant"),
        (lambda: evt.fit_gev([0.0] * 9 + [1, 5]), "no maximum"),
        (lambda: evt.l_moments([1.0, 2.0]), "at least 3"),
        (lambda: evt.gev_from_l_moments(1, 1, 1), "nearly equal"),
        (lambda: evt.gev_quantile(100, 0, 1, 0), "from 0 to 1"),
        (lambda: evt.gev_log_density(1, 0, 0, 0), "positive"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
