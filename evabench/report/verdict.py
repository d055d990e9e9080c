"""The results in a few sentences: which estimator is best, where, by how much, how surely, at what cost."""

import math
from collections import Counter
from collections.abc import Sequence

from evabench.display.wording import about, counted, duration, listed, number, span, with_error
from evabench.report.content import Content
from evabench.report.tables import open_comparisons, ranked_places
from evabench.summary.answer_sets import Case
from evabench.summary.judgement import NEGLIGIBLE, pair_level
from evabench.summary.ranking import Contest, Place
from evabench.summary.ratios import Ratio

#: The most estimators with a † that get sentences of their own.
MOST_MARKED = 3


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
    reservations = [*content.manifest.cautions, *_failures(content)]
    if items and (
        empty := [case for case in contest.cases if case not in {i.answer_set.case for i in items}]
    ):
        reservations.append(f"No estimator has a score in {_named(content, empty)}.")
    reservations += [] if content.curves else _still_open(contest)
    items = [item for item in items if item.answer_set.estimator not in content.hidden]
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
            "No estimator is called best, because each has no answer on some data set that a rival answered.",
            *_marked(content, metric, contest),
        ]
    leader = eligible[0]
    if leader.outcome != "leader":
        return [f"No estimator is called best, because too few shared replications have a finite {metric}."]
    sentences = [_lead(contest, metric, eligible), *_sureness(contest, leader, eligible[1:])]
    if curve := content.curve_of(leader.estimator):
        sentences.append(
            f"{leader.estimator} is an oracle: its {curve.parameter} was chosen from {len(curve.values)} values "
            "with knowledge of the truth."
        )
        if honest := [place.estimator for place in eligible if not content.curve_of(place.estimator)]:
            sentences.append(f"The best estimator without such a choice is {honest[0]}.")
    if len(contest.cases) > 1:
        sentences.append(_where(content, contest, leader))
    sentences += _marked(content, metric, contest)
    others = [p for p in ranked_places(content, contest) if p is not leader and not math.isnan(p.seconds)]
    rival = next((p for p in others if p.estimator == contest.baseline), others[0] if others else None)
    against = f", and a fit of {rival.estimator} takes {duration(rival.seconds)}" if rival else ""
    return [*sentences, f"A fit of {leader.estimator} takes {duration(leader.seconds)}{against}."]


def _lead(contest: Contest, metric: str, eligible: list[Place]) -> str:
    leader, best, is_single = eligible[0], contest.metric.best, len(contest.cases) == 1
    name = leader.estimator
    if len(eligible) == 1:
        return f"{name} has the first place because it is the only estimator without a †."
    among = "Overall" if len(eligible) == len(contest.places) else "Among the estimators without a †"
    if best not in ("lowest", "highest") or not (is_single or contest.ratio(name, name).cases):
        lead = (
            f"the best {metric}" if is_single else f"the best mean rank by {metric} ({leader.mean_rank:.2f})"
        )
        return f"{among}, {name} has {lead}."
    sentence = f"{among}, {name} has the {best} {metric}."
    if name == contest.baseline or math.isnan(leader.ratio.log):
        return sentence
    shared = all(place.estimator != contest.baseline for place in eligible)
    return (
        f"{sentence} {'On the data sets that both answered, its' if shared else 'Its'} {metric} is "
        f"{_times(leader.ratio, f'that of the baseline, {contest.baseline}')}."
    )


def _marked(content: Content, metric: str, contest: Contest) -> list[str]:
    """What each estimator with a † lacks, and how it compares with the first on the rest."""
    first, sentences = contest.places[0].estimator, []
    marked = [p for p in ranked_places(content, contest) if p.marked and not math.isnan(p.seconds)]
    for place in marked[:MOST_MARKED]:
        name = place.estimator
        if place.unanswered:
            sentences.append(f"{name} has no score in {_named(content, place.unanswered)}.")
        else:
            sentences.append(f"{name} has no score on some data sets that a rival answered.")
        if name != first and (ratio := contest.ratio(name, first)).cases:
            partly = any(
                own[name].marked
                for case, own in contest.cases.items()
                if case not in place.unanswered and name in own
            )
            where = "On the data sets" if partly else f"In the {counted(ratio.cases, 'case')}"
            sentences.append(
                f"{where} that both answered, its {metric} is {_times(ratio, f'that of {first}')}."
            )
        if place.times_best:
            sentences.append(f"It is best or tied for best in {counted(place.times_best, 'case')}.")
    if rest := [place.estimator for place in marked[MOST_MARKED:]]:
        sentences.append(f"Some scores of {listed(rest)} are missing too.")
    return sentences


def _named(content: Content, cases: Sequence[Case]) -> str:
    names = [content.name_case(case) for case in cases[:3]] + ["and others"] * (len(cases) > 3)
    return f"{len(cases):,} of {counted(len(content.cases), 'case')} ({'; '.join(names)})"


def _sureness(contest: Contest, leader: Place, rivals: list[Place]) -> list[str]:
    wordings = {
        "equal": f"It differs from {{}} by less than {NEGLIGIBLE:.1%}.",
        "tied": "It is not significantly better than {}, after a correction for multiple comparisons.",
        "wild": 'The figures of {} are far worse, but they vary too much for the test ("too wild").',
    }
    sentences = [
        wording.format(listed(names))
        for outcome, wording in wordings.items()
        if (names := [place.estimator for place in rivals if place.outcome == outcome])
    ]
    if not (beaten := [place.estimator for place in rivals if place.outcome == "worse"]):
        return sentences
    if sentences:
        return [*sentences, f"It beats {listed(beaten)}."]
    level = pair_level(len(rivals) + 1)
    far = [name for name in beaten if not contest.duel(name, leader.estimator).is_significant(level)]
    sentence = "It is significantly better than every rival" + " without a †" * contest.places[-1].marked
    return [sentence + (f", or, against {listed(far)}, too far ahead to need the test." if far else ".")]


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
    failed = {
        (*b.case[:2], b.estimator, r)
        for b in content.answer_sets
        for r in [*b.failed.tolist(), *b.incomplete.tolist()]
    }
    counts = Counter(estimator for _, _, estimator, _ in failed if estimator not in content.never_succeeded)
    sentences = [f"No fit of {listed(content.never_succeeded)} succeeded."] if content.never_succeeded else []
    if counts:
        each = [f"{count:,} of {name}" for name, count in counts.most_common()]
        sentences.append(f"Some fits failed: {listed(each)}.")
    return sentences
