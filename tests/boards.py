"""The stored leaderboards, in the terms in which the manual speaks of them."""

from functools import cache

from evabench.report.document import Section
from evabench.report.files import markdown_file
from evabench.suites.entries import stored_entries
from evabench.suites.page import suite_section
from evabench.suites.standings import Standings
from evabench.suites.suite import open_suite


class Board:
    """Nothing is read until it is asked for, so a list of claims costs nothing to collect."""

    def __init__(self, suite):
        self.suite = suite

    @property
    def standings(self):
        return _standings(self.suite)

    def __getitem__(self, name):
        """A contestant's row of leaderboard.csv."""
        return self.standings.frame.set_index("estimator").loc[name]

    def score(self, name, where=lambda case, about: True):
        about = self.standings.suite.about
        return self.standings.score(name, lambda case: where(case, about[case.scenario])).value

    def best(self, where=lambda case, about: True):
        return min(self.standings.order, key=lambda name: self.score(name, where))

    def beats(self, name, other):
        """Whether it is significantly better."""
        return self[name].place < self[other].place and other not in self.standings.inseparable(name)

    def ratios(self, name):
        """Its ratio to the baseline in each case, the worst first."""
        found = {
            case: self.standings.contest.ratios[case, name].value for case in self.standings.contest.cases
        }
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def coverage(self, name, scenario):
        """For each size."""
        return self.standings.entries[name].rows.query("scenario == @scenario").groupby("n")["covered"].mean()

    def report(self):
        section = suite_section(self.standings, self.standings.suite.keys.seed)
        return markdown_file(Section("Leaderboard", [section])).decode()


def kind(*kinds):
    return lambda case, about: about.kind in kinds


def scenario(*labels):
    return lambda case, about: case.scenario in labels


@cache
def _standings(name):
    suite = open_suite(name)
    return Standings(suite, stored_entries(suite))
