"""The analyses of pyextremes on a record with its dates."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import Record, Rule, evt
from evabench.evt.arrays import Floats
from evabench_peers.peer import FEWEST_BLOCKS, FEWEST_EXCEEDANCES, INSTALL, SEED, Peer

#: The package's year of 365.2425 days.
YEAR = np.timedelta64(31_556_952, "s")
ORIGIN = np.datetime64("1700-01-01", "s")
#: The package's default of 100 resamples, in two steps. It starts processes for more than 50 at once.
RESAMPLES = (50, 100)


@dataclass(eq=False, repr=False, kw_only=True)
class PyextremesRecord(Peer):
    """Return levels by pyextremes, from the block maxima or the cluster peaks of a dated series.

    The package fits by maximum likelihood, and chooses by AIC whether the shape is 0. Its interval comes from 100
    resamples of the extremes. A record of maxima goes through `EVA.from_extremes`, whatever the `method`.

    Parameters
    ----------
    method : {"BM", "POT"}, default "BM"
        The maxima of the complete years, or the peaks of clusters that are over 24 hours apart.
    threshold_level : float, default 0.95
        The level of the threshold for "POT". The package has no default, so this is that of `cluster-peaks`.
    prepare : bool, default True
        Treat rounded ties and dry days as `pot` does, and maxima of zero as `gev` does.
    bootstrap : bool, default True
        Whether it gives an interval. One takes some seconds, so the leaderboards leave it out.
    random_state : int, optional
        The seed of the interval.

    Attributes
    ----------
    analysis_ : pyextremes.EVA
        The fitted analysis.

    Raises
    ------
    ValueError
        If the record has too few extremes, "POT" lacks dates, or the package gives no finite answer.

    References
    ----------
    https://georgebv.github.io/pyextremes

    Examples
    --------
    >>> peaks = evabench.record(50 - 10 * np.log(-np.log(np.arange(1, 60) / 60)), maxima=True)
    >>> round(PyextremesRecord().fit(peaks).return_level(100))
    93
    """

    name, task = "pyextremes", "return-level"
    package = module = "pyextremes"
    requires: ClassVar[dict[str, str]] = {"pyextremes": INSTALL}

    method: str = "BM"
    threshold_level: float = 0.95
    prepare: bool = True
    bootstrap: bool = True
    random_state: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "method": Rule.one_of("BM", "POT"),
        "threshold_level": Rule.fraction(),
        "prepare": Rule.one_of(True, False),
        "bootstrap": Rule.one_of(True, False),
        "random_state": SEED,
    }

    def fit(self, record: "evabench.Record") -> Self:
        self.validate()
        vars(self).pop("analysis_", None)
        if not isinstance(record, Record):
            raise ValueError(
                f"{self.name} takes a Record, not {type(record).__name__}. Make one with evabench.record(data)."
            )
        self.zero_share_, self.year_ = 0.0, YEAR
        of_peaks = self.method == "POT" and record.kind != "maxima"
        analysis = self._peaks(record) if of_peaks else self._maxima(record)
        analysis.fit_model()
        self.analysis_ = analysis
        return self

    def assumed(self) -> str:
        """What the fit uses, in words."""
        of_peaks = self.analysis_.extremes_method == "POT"
        return "the peak of each cluster of extremes" if of_peaks else "the maxima of the complete years"

    def return_level(self, period: float) -> float:
        estimate = self._ask(period)[0]
        if not math.isfinite(estimate):
            raise ValueError(f"{self.package} gives {estimate} for {period} years. Try a longer period.")
        return estimate

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        self._check_question("analysis_", confidence=confidence)
        if not self.bootstrap:
            raise NotImplementedError("pyextremes gives no interval with bootstrap = false.")
        # The package takes its seeds from NumPy's global generator, which is put back afterwards.
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(self.random_state)  # noqa: NPY002
        try:
            for count in RESAMPLES:
                _, lower, upper = self._ask(period, alpha=confidence, n_samples=count)
        finally:
            np.random.set_state(state)  # noqa: NPY002
        return lower, upper

    def _ask(self, period: float, **options: float) -> Floats:
        """The estimate, and the ends of its interval."""
        import pandas as pd

        self._check_question("analysis_")
        if not period > 1:
            raise ValueError(f"The period is {period}, but it should be a number of years above 1.")
        if self.analysis_.extremes_method == "POT":
            # The package's period is the mean time between peaks, and a year may have several.
            period = -1 / math.log1p(-1 / period)
        elif (period := period * (1 - self.zero_share_)) <= 1:
            return np.zeros(3)
        found = np.array(self.analysis_.get_return_value(period, pd.Timedelta(self.year_), **options))
        return np.maximum(found, 0) if self.zero_share_ else found

    def _maxima(self, record: Record) -> Any:
        import pandas as pd
        from pyextremes import EVA

        maxima = record.as_maxima()
        kept = np.ones(len(maxima.values), bool)
        if self.prepare and maxima.values.any() and evt.zeros_are_a_mass(maxima.values):
            kept = maxima.values > 0
            self.zero_share_ = 1 - float(kept.mean())
        if (count := int(kept.sum())) < FEWEST_BLOCKS:
            raise ValueError(
                f"Too few maxima: {count}, and the fit needs {FEWEST_BLOCKS}. Use a longer record."
            )
        if record.dates is None or record.kind == "maxima":
            series = pd.Series(maxima.values[kept], ORIGIN + YEAR * np.arange(count))
            return EVA.from_extremes(series, block_size=pd.Timedelta(YEAR))
        analysis = EVA(_one_year_to_a_block(record.of_years(np.asarray(maxima.year_labels)[kept])))
        analysis.get_extremes("BM")
        return analysis

    def _peaks(self, record: Record) -> Any:
        import pandas as pd
        from pyextremes import EVA

        if record.dates is None:
            raise ValueError(f'{self.name} needs dates for method = "POT". Give them, or use cluster-peaks.')
        values, threshold = self._prepared(record.values)
        if (count := int(np.sum(values > threshold))) < FEWEST_EXCEEDANCES:
            raise ValueError(f"Too few exceedances: {count} above {threshold:g}. Lower threshold_level.")
        # The package counts all time from the first date to the last. With this year, it finds the recorded years.
        self.year_ = np.ptp(record.dates).astype("timedelta64[ms]") / record.years
        analysis = EVA(pd.Series(values, record.dates))
        analysis.get_extremes("POT", threshold=threshold)
        return analysis

    def _prepared(self, values: Floats) -> tuple[Floats, float]:
        """The values in their order, and the threshold."""
        given = evt.OrderStatistics(values)
        if not self.prepare:
            return values, given.quantile(self.threshold_level)
        sample, threshold = evt.prepare_tail(given, self.threshold_level)
        if sample is given:
            return values, threshold
        # Ties are ranked in a shuffled order. In time order, the neighbours in a cluster would pass or fail together.
        shuffled = np.random.default_rng(0).permutation(len(values))
        spread = np.empty(len(values))
        spread[np.lexsort((shuffled, values))] = np.sort(sample.largest(sample.n))
        return spread, threshold


def _one_year_to_a_block(record: Any) -> Any:
    """The series, with its years set end to end.

    The package's blocks drift against the calendar. Beside a missing year, one day would become a block's maximum.
    """
    import pandas as pd

    _, first, block = np.unique(record.year_labels, return_index=True, return_inverse=True)
    since = (record.dates - record.dates[first][block]).astype("timedelta64[ms]")
    # Shortened a little, so that a leap year fits in its block.
    return pd.Series(record.values, ORIGIN + YEAR * block + since * (365 / 366))
