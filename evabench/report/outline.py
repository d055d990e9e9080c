"""What a study's report holds, and in which order."""

from evabench.display.wording import counted, listed
from evabench.report.content import Content, name_target
from evabench.report.document import Element, Paragraph, Section
from evabench.report.findings import parameter_sections, published_sections
from evabench.report.gallery import plot_sections
from evabench.report.provenance import commonest_failures, incident_elements, reproduction_elements
from evabench.report.tables import loss_tables, open_comparisons, open_table, ranking_table
from evabench.report.verdict import verdict

#: A longer table starts folded, or it would push the plots out of sight.
MOST_OPEN_CELLS = 150


def full_report(content: Content) -> Section:
    """The verdict first, then the evidence."""
    manifest = content.manifest
    elements: list[Element] = [Paragraph(manifest.description)] if manifest.description else []
    elements += [Paragraph(_design(content), "note"), *_partial(content), *_archive_notes(content)]
    cells = sum(item.estimator not in content.hidden for item in content.answer_sets)
    for position, (metric, contest) in enumerate(content.contests.items()):
        ranking = ranking_table(content, metric) if len(contest.estimators) > 1 else []
        if position == 0:
            finding, reservations = verdict(content, metric)
            said = [Paragraph(finding, "lead"), *([Paragraph(reservations)] if reservations else [])]
            elements.append(Section("Verdict", [*said, *ranking]))
            elements += published_sections(content)
            tables = loss_tables(content, metric)
            if open_comparisons(contest) and not content.curves:
                tables.append(Section("Open comparisons", open_table(content, metric), True, page_only=True))
            elements.append(Section(metric, tables, folded=cells > MOST_OPEN_CELLS))
            elements += plot_sections(content, metric)
        else:
            across = [Section("Across cases", ranking, page_only=True)] if contest.has_ratios else []
            elements.append(Section(metric, [*loss_tables(content, metric), *across], folded=True))
    elements += parameter_sections(content)
    elements.append(Section("Failures and warnings", incident_elements(content)))
    return Section(manifest.name, [*elements, Section("Reproduce", reproduction_elements(content))])


def brief_report(content: Content, metrics: list[str]) -> list[Element]:
    """The tables of some metrics and the verdict of the first, for a terminal or a notebook."""
    elements = _partial(content)
    for metric in metrics:
        tables, contest = loss_tables(content, metric), content.contests[metric]
        is_quoted = metric == metrics[0] and not content.curves
        if len(contest.estimators) > 1 and (is_quoted or (len(content.cases) > 1 and contest.has_ratios)):
            tables += ranking_table(content, metric)
        elements.append(Section(metric, tables))
    elements += [Paragraph(" ".join(verdict(content, metric)).strip()) for metric in metrics[:1]]
    return elements + _archive_notes(content) + published_sections(content) + commonest_failures(content)


def _design(content: Content) -> str:
    manifest, first = content.manifest, content.cases[0]
    estimand = content.task.estimand or content.task.name
    fixed = {"n": f"n = {first.n}"}
    if (target := name_target(first)) != estimand:
        fixed["target"] = f"the {target}" if target.startswith("level ") else f"the target {target}"
    sentences = [
        f"The estimand is the {estimand}.",
        f"The study has {counted(len(manifest.estimators), 'estimator')}, {counted(len(content.cases), 'case')} "
        f"and {counted(manifest.replications, 'replication')}.",
        "A case is one scenario, size and target.",
    ]
    if shared := [words for name, words in fixed.items() if name not in content.varying]:
        sentences.append(f"Every case has {listed(shared)}.")
    if manifest.confidence:
        confidences = [f"{100 * confidence:g}%" for confidence in manifest.confidence]
        sentences.append(f"The estimators were asked for {listed(confidences, len(confidences))} intervals.")
    return " ".join(sentences)


def _archive_notes(content: Content) -> list[Element]:
    notes = {(s.scenario, s.n): s.unseen.note for s in content.manifest.series if s.unseen and s.unseen.note}
    return [Paragraph(f"{scenario}, n = {n}: {note}", "note") for (scenario, n), note in notes.items()]


def _partial(content: Content) -> list[Element]:
    if not content.missing_fits:
        return []
    done = f"{content.planned_fits - content.missing_fits:,} of {counted(content.planned_fits, 'fit')}"
    return [
        Paragraph(f"These results are partial: {done} are done. Run the study again to finish it.", "alert")
    ]
