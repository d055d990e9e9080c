"""The results in a few sentences: which estimator is best, where, by how much, how surely, at what cost."""

import math
from collections import Counter

from evabench.display.wording import about, counted, duration, listed, number, span, with_error
from evabench.report.content import Content
from evabench.report.tables import open_comparisons
from evabench.summary.judgement import NEGLIGIBLE
from evabench.summary.ranking import Contest, Place
from evabench.summary.ratios import Ratio


def verdict(content: Content, metric: str) -> tuple[str, str]:
    """The finding by one metric, and the reservations about it."""
    contest = content.contests[metric]
    items = [s.scored for own in contest.cases.values() for s in own.values() if len(s.scored.scores)]
    if not items:
        sentences = [f"No fit has a score by {metric}."]
    elif len(contest.estimators) == 1:
        least, most = (pick(items, key=lambda item: item.value) for pick in (min, max))
        ends = [
            f"{with_error(i.value, i.mcse)} ({content.name_case(i.answer_set.case)})" for i in (least, most)
        ]
        values = f"is {ends[0]}" if len(items) == 1 else f"runs from {ends[0]} to {ends[1]}"
        sentences = [f"The only estimator is {contest.estimators[0]}. Its {metric} {values}."]
    elif max(len(item.scores) for item in items) < 2:
        sentences = ["One replication gives no standard error, so no estimator can be called best."]
    else:
        sentences = _comparison(content, metric, contest)
    reservations = _failures(content) + ([] if content.curves else _still_open(contest))
    if carried := {item.answer_set.case for item in items if item.carried}:
        reservations.append(
            f"In {counted(len(carried), 'case')}, a mean with ‡ comes mostly from a few replications. "
            "Read the median beside it."
        )
    if zeros := list(
        dict.fromkeys(item.answer_set.estimator for item in items if item.zeros and math.isinf(item.value))
    ):
        reservations.append(
            f"Some means of {listed(zeros)} are infinite, because some estimates are zero. "
            "Read the medians beside them."
        )
    return " ".join(sentences), " ".join(reservations)


def _comparison(content: Content, metric: str, contest: Contest) -> list[str]:
    eligible = [place for place in contest.places if not place.marked]
    if not eligible:
        return [
            "No estimator is called best, because each has no answer on some data set that a rival answered."
        ]
    leader, cases = eligible[0], len(contest.cases)
    flattered = [place.estimator for place in contest.places if place.flattered]
    among = "Among the estimators without a †, " if flattered else "Overall, "
    if leader.outcome != "leader":
        return [f"No estimator is called best, because too few shared replications have a finite {metric}."]
    if contest.metric.best == "lowest" and (
        cases == 1 or not math.isnan(contest.ratio(leader.estimator, leader.estimator).log)
    ):
        lead = f"the lowest {metric}{_margin(contest, leader, metric)}"
    else:
        lead = (
            f"the best {metric}" if cases == 1 else f"the best mean rank by {metric} ({leader.mean_rank:.2f})"
        )
    sentences = [f"{among}{leader.estimator} has {lead}.", *_sureness(contest, leader, eligible[1:])]
    if curve := content.curve_of(leader.estimator):
        sentences.append(
            f"{leader.estimator} is an oracle: its {curve.parameter} was chosen from {len(curve.values)} values "
            "with knowledge of the truth."
        )
        if honest := [place.estimator for place in eligible if not content.curve_of(place.estimator)]:
            sentences.append(f"The best estimator without such a choice is {honest[0]}.")
    if cases > 1:
        sentences.append(_where(content, contest, leader))
    if flattered:
        sentences.append(
            f"The figures of {listed(flattered)} look better, but they leave out data sets that others answered."
        )
    others = [p for p in contest.places if p is not leader and not math.isnan(p.seconds)]
    rival = next((p for p in others if p.estimator == contest.baseline), others[0] if others else None)
    against = f", and a fit of {rival.estimator} takes {duration(rival.seconds)}" if rival else ""
    return [*sentences, f"A fit of {leader.estimator} takes {duration(leader.seconds)}{against}."]


def _margin(contest: Contest, leader: Place, metric: str) -> str:
    if leader.estimator == contest.baseline or math.isnan(leader.ratio.log):
        return ""
    return f". Its {metric} is {_times(leader.ratio, f'that of the baseline, {contest.baseline}')}"


def _sureness(contest: Contest, leader: Place, rivals: list[Place]) -> list[str]:
    wordings = {
        "equal": f"It differs from {{}} by less than {NEGLIGIBLE:.1%}.",
        "tied": "It is not significantly better than {}, after a correction for multiple comparisons.",
        "wild": 'The errors of {} are far larger, but they vary too much for the test ("too wild").',
    }
    sentences = [
        wording.format(listed(names))
        for outcome, wording in wordings.items()
        if (names := [place.estimator for place in rivals if place.outcome == outcome])
    ]
    if sentences or not (beaten := [place for place in rivals if place.outcome == "worse"]):
        return sentences
    any_marked = any(place.marked for place in contest.places)
    behind = contest.ratio(beaten[0].estimator, leader.estimator)
    sentences = ["It is significantly better than every rival" + " without a †" * any_marked + "."]
    if beaten[0].estimator != contest.baseline and math.isfinite(behind.log):
        sentences.append(
            f"The next best is {beaten[0].estimator}, whose loss is {_times(behind, 'as large')}."
        )
    return sentences


def _times(ratio: Ratio, compared: str) -> str:
    interval = span(*ratio.interval())
    return f"{number(ratio.value)} times {compared}" + (f" (95% interval {interval})" if interval else "")


def _where(content: Content, contest: Contest, leader: Place) -> str:
    sentence = (
        f"{leader.estimator} is best or tied for best in {leader.times_best} of "
        f"{counted(len(contest.cases), 'case')}."
    )
    lost = [
        (name, case)
        for case, standings in contest.cases.items()
        if leader.estimator in standings and standings[leader.estimator].outcome in ("worse", "wild")
        for name, standing in standings.items()
        if standing.leader
    ]
    winners = [
        f"{name} on {listed(list(dict.fromkeys(case.scenario for own, case in lost if own == name)), 3)}"
        for name, _ in Counter(name for name, _ in lost).most_common(2)
    ]
    return f"{sentence} It loses to {', and to '.join(winners)}." if winners else sentence


def _still_open(contest: Contest) -> list[str]:
    needed = [more for more, *_ in open_comparisons(contest)]
    if not needed:
        return []
    if len(needed) == 1:
        return [
            "In one case, a rival is tied with the best estimator. If their difference is real, "
            f"{about(needed[0])} more replications would probably show it."
        ]
    return [
        f"Within the cases, {len(needed):,} comparisons with the best estimator are tied. If these differences are "
        f"real, {about(needed[(len(needed) - 1) // 2])} more replications would probably show half of them. "
        f"To show all of them would take {about(needed[-1])} more."
    ]


def _failures(content: Content) -> list[str]:
    failed = {(*b.case[:2], b.estimator, r) for b in content.answer_sets for r in b.failed.tolist()}
    counts = Counter(estimator for _, _, estimator, _ in failed if estimator not in content.never_succeeded)
    sentences = [f"No fit of {listed(content.never_succeeded)} succeeded."] if content.never_succeeded else []
    if counts:
        each = [f"{count:,} of {name}" for name, count in counts.most_common()]
        sentences.append(f"Some fits failed: {listed(each)}.")
    return sentences
