"""What `evabench.compare` returns."""

import pandas as pd

from evabench.own_data.comparing.choice import Choice
from evabench.own_data.comparing.page import findings
from evabench.own_data.comparing.years import YearChoice
from evabench.own_data.comparing.years_page import years_findings
from evabench.report.document import Element
from evabench.report.formats.html import html_fragment
from evabench.report.formats.terminal import terminal_text


class Comparison:
    """What `evabench.compare` returns.

    Attributes
    ----------
    pick : str
        The chosen estimator.
    tied : list of str
        The estimators that the data cannot separate from it.
    fits : dict
        Each estimator's answer on all the data, as `fit` returns it.
    notes : dict
        Each estimator's warnings, or why it has no answer.
    trials : dict
        Each study, with its results. Held-out years have only a description.
    """

    def __init__(self, choice: Choice | YearChoice) -> None:
        self._choice, self.pick, self.tied = choice, choice.pick, choice.tied
        self.fits, self.notes, self.trials = choice.fits, choice.notes, choice.trials

    def summary(self) -> pd.DataFrame:
        """A row for each estimator, the best first: its answer, and its loss over the pick's in each study."""
        rows = []
        for name in self._choice.order:
            fitted = self.fits[name]
            rows.append(
                {"estimator": name, "estimate": fitted.estimate, "lower": fitted.lower, "upper": fitted.upper}
                | self._choice.ratios(name)
            )
        return pd.DataFrame(rows)

    def table(self, ansi: bool = False) -> str:
        """Return the text that `evabench compare` prints.

        Parameters
        ----------
        ansi : bool, default False
            Use the terminal's codes for bold type.
        """
        return terminal_text(self._findings(), ansi)

    def _findings(self) -> list[Element]:
        choice = self._choice
        return years_findings(choice) if isinstance(choice, YearChoice) else findings(choice)

    def _repr_html_(self) -> str:
        return html_fragment(self._findings())
