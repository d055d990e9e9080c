import numpy as np
import pytest
from scipy import optimize, stats

import evabench
from evabench import evt

PARETO = 1 + np.random.default_rng(0).pareto(2, (300, 2000))
CUT = np.array([1 / 32, 1 / 2])


def carrier_of(name, kappa):
    """The density and the quantile function, from SciPy's distributions."""
    if name == "beta":
        beta, width = stats.beta(kappa, kappa), np.ptp(CUT)
        low, high = beta.cdf(CUT)
        return (
            lambda v: beta.pdf(CUT[0] + width * v) * width / (high - low),
            lambda p: (beta.ppf(low + p * (high - low)) - CUT[0]) / width,
        )
    frozen = stats.powerlaw(kappa) if name == "power" else stats.truncnorm(-(kappa**0.5), 0, 1, kappa**-0.5)
    return frozen.pdf, frozen.ppf


def draw(name, shape, rng):
    return stats.genpareto.ppf(carrier_of(name, 3)[1](rng.random(shape)), 0.2)


@pytest.mark.parametrize("p", [-1, 0.5])
def test_the_mean_of_order_p_is_a_power_mean(p):
    y = np.sort(PARETO[0])
    shape = (1 - stats.pmean(y[-100:] / y[-101], p) ** -p) / p
    model = evabench.estimator("mean-of-order-p", k=100, p=p).fit(y)
    assert (model.tail_index(), model.quantile(0.9995)) == pytest.approx((shape, y[-101] * 100**shape))


def test_the_order_zero_is_weissman():
    ours, hill = evabench.estimator("mean-of-order-p", p=0), evabench.estimator("weissman")
    assert ours.fit(PARETO[0]).interval(0.999) == hill.fit(PARETO[0]).interval(0.999)


def test_the_default_order_has_the_least_asymptotic_error():
    model, hill = (evabench.estimator(name).fit(PARETO[0]) for name in ("mean-of-order-p", "hill"))
    rho = model.rho_
    best = optimize.minimize_scalar(
        lambda a: ((1 - a) ** 2 / (1 - 2 * a)) ** -rho * (1 - a) / (1 - a - rho), bounds=(0, 0.49)
    )
    assert model.p_ * hill.tail_index() == pytest.approx(best.x, abs=1e-4)


def test_too_high_an_order_warns_and_has_no_interval():
    with pytest.warns(evt.FitWarning, match="Lower p"):
        model = evabench.estimator("mean-of-order-p", p=3).fit(PARETO[0])
    with pytest.raises(ValueError, match="no interval"):
        model.tail_index_interval()


def test_the_intervals_of_the_mean_of_order_p_cover():
    models = [evabench.estimator("mean-of-order-p", p=-4).fit(y) for y in PARETO]
    lower, upper = np.transpose([model.interval(0.9999) for model in models])
    assert 0.9 < np.mean((lower < 100) & (upper > 100)) < 0.99


@pytest.mark.parametrize("carrier", ["power", "normal", "beta"])
def test_the_extended_gpd_maximises_the_likelihood_that_scipy_gives(carrier):
    y = draw(carrier, 500, np.random.default_rng(1))
    model = evabench.estimator("egpd", threshold=0, carrier=carrier).fit(y)

    def deviance(point):
        gpd = stats.genpareto(point[1], scale=point[0])
        return -np.log(gpd.pdf(y) * carrier_of(carrier, point[2])[0](gpd.cdf(y))).sum()

    fitted = np.array([model.scale_, model.shape_, model.kappa_])
    assert all(deviance(fitted + step) > deviance(fitted) for step in 1e-3 * np.r_[np.eye(3), -np.eye(3)])
    inner = carrier_of(carrier, model.kappa_)[1](0.999)
    assert model.quantile(0.999) == pytest.approx(
        stats.genpareto.ppf(inner, model.shape_, scale=model.scale_)
    )


def test_the_intervals_of_the_extended_gpd_cover():
    models = [
        evabench.estimator("egpd", threshold=0).fit(y)
        for y in draw("power", (150, 500), np.random.default_rng(2))
    ]
    truths = [stats.genpareto.ppf(0.999 ** (1 / 3), 0.2), 0.2]
    ends = np.array([[model.interval(0.999), model.tail_index_interval()] for model in models])
    covered = ((ends[..., 0] < truths) & (ends[..., 1] > truths)).mean(axis=0)
    assert covered == pytest.approx(0.95, abs=0.045)
