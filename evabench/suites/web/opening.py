"""The three sentences that a suite's page opens with."""

from evabench.display.wording import counted, listed, number, span
from evabench.suites.standings import Standings


def opening(standings: Standings) -> list[str]:
    """Who leads, whether the lead could be chance, and what a score means."""
    first, baseline = next(standings.frame.itertuples()), standings.baseline
    rivals = {name: own for name, own in standings.outcomes.items() if own not in ("leader", "unranked")}
    interval = span(first.general_lower, first.general_upper)
    lead = (
        f"{first.estimator} is first of {counted(len(rivals) + 1, 'ranked contestant')} on "
        f"{counted(len(standings.contest.cases), 'case')}, with a score of {number(first.score)}"
    )
    if interval and first.estimator != baseline:
        lead += f" (95% interval {interval} for other years and records)"
    if not rivals:
        chance = "No other contestant answers every case."
    elif tied := [name for name, outcome in rivals.items() if outcome != "worse"]:
        chance = f"Its lead over {listed(tied)} could be chance."
    else:
        chance = "It is significantly better than each of the others."
    meaning = f"A score is a contestant's loss divided by that of {baseline}, so less than 1 is better than {baseline}."
    return [f"{lead}.", chance, meaning]
