"""What went wrong in a study, and how to run it again."""

from collections import defaultdict
from pathlib import Path

from evabench.display import text
from evabench.display.wording import counted
from evabench.report.content import Content
from evabench.report.document import Code, Element, Paragraph, Section
from evabench.store.layout import STUDY_FILE
from evabench.summary.incidents import Incident, find_incidents

MOST_INCIDENTS = 30


def incident_elements(content: Content) -> list[Element]:
    """Each group of messages, with the command that replays its first fit."""
    return _describe(content, find_incidents(content.manifest, content.rows)) or [Paragraph("None.")]


def commonest_failures(content: Content) -> list[Element]:
    """Likewise, for the first few estimators that failed, with one group each."""
    firsts: dict[str, Incident] = {}
    for incident in find_incidents(content.manifest, content.rows):
        if incident.status != "ok":
            firsts.setdefault(incident.series.estimator, incident)
    return _describe(content, list(firsts.values())[:5])


def _describe(content: Content, incidents: list[Incident]) -> list[Element]:
    elements: list[Element] = []
    for incident in incidents[:MOST_INCIDENTS]:
        kind = "warning" if incident.status == "ok" else incident.status
        title = f"{incident.series.estimator}, {kind} in {counted(incident.fits, 'fit')}"
        elements += [Paragraph(f"{title}: {incident.message}"), Code(_replay(content, incident))]
    if len(incidents) > MOST_INCIDENTS:
        elements.append(
            Paragraph(f"The stored rows hold {len(incidents) - MOST_INCIDENTS:,} rarer messages.", "note")
        )
    return elements


def reproduction_elements(content: Content) -> list[Element]:
    """The command, the versions and the study."""
    manifest = content.manifest
    versions: dict[str, dict[str, None]] = defaultdict(dict)
    for run in manifest.runs:
        for package, version in run.versions.items():
            versions[package][version] = None
    listed = ", ".join(f"{package} {' and '.join(used)}" for package, used in versions.items())
    elements: list[Element] = [
        Paragraph("The study holds Python objects. Repeat the call or command that made it.")
    ]
    if manifest.portable and not manifest.registered:
        source = manifest.bundled or _path(_folder(content) / STUDY_FILE)
        elements = [Code(text.shell(["evabench", "run", source, *_plugins(content)]))]
    return [
        *elements,
        Paragraph(f"The seed is {manifest.seed}." + f" The study ran with {listed}." * bool(listed), "note"),
        Section("The study", [Code(manifest.study)], folded=True, page_only=True),
    ]


def _replay(content: Content, incident: Incident) -> str:
    series = incident.series
    where = {"estimator": series.estimator, "scenario": series.scenario, "n": series.n}
    where["replication"] = incident.replication
    if not content.manifest.portable or not content.folders or content.manifest.registered:
        return f"evabench.replay(study, {', '.join(f'{key}={value!r}' for key, value in where.items())})"
    options = [f"--{key}={value}" for key, value in where.items()]
    return text.shell(["evabench", "replay", _path(_folder(content)), *options, *_plugins(content)])


def _plugins(content: Content) -> list[str]:
    return [f"--plugin={path}" for path in content.manifest.plugins]


def _folder(content: Content) -> Path:
    return content.folders[0] if content.folders else Path()


def _path(path: Path) -> str:
    """A path that no command takes for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)
