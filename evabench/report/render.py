"""Plain tables: a row for each scenario and estimator, and a column for each size."""

import html

import pandas as pd

from evabench import text
from evabench.report.content import Content


def loss_table(content: Content, metric: str) -> pd.DataFrame:
    """Each value ± its Monte Carlo standard error, with the count of failures."""
    cells: dict[tuple[str, str, str], dict[str, str]] = {}
    for item in content.scored[metric]:
        case, failures = item.block.case, len(item.block.failed)
        cell = f"{item.value:.4g} ± {item.mcse:.2g}" + (f" ({failures} failed)" if failures else "")
        cells.setdefault((case.scenario, case.target, item.block.estimator), {})[f"n = {case.n}"] = cell
    rows = [
        dict(zip(("scenario", "target", "estimator"), key, strict=True)) | row for key, row in cells.items()
    ]
    return pd.DataFrame(rows).fillna("")


def terminal_text(content: Content, metrics: list[str]) -> str:
    """The tables as aligned text."""
    return "\n\n".join(
        f"{text.printable(metric)}\n{loss_table(content, metric).map(text.printable).to_string(index=False)}"
        for metric in metrics
    )


def markdown_text(content: Content) -> str:
    """The tables in Markdown."""
    lines = [f"# {text.markdown(content.manifest.name)}"]
    for metric in content.scored:
        table = loss_table(content, metric).map(text.markdown)
        rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
        lines += ["", f"## {text.markdown(metric)}", "", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"


def latex_text(content: Content) -> str:
    """The tables in LaTeX."""
    lines = [r"\documentclass{article}", r"\usepackage{booktabs}", r"\begin{document}"]
    for metric in content.scored:
        table = loss_table(content, metric).map(text.latex)
        lines += [
            rf"\section*{{{text.latex(metric)}}}",
            rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}\toprule",
        ]
        lines += [" & ".join(row) + r" \\" for row in [table.columns, *table.to_numpy()]]
        lines += [r"\bottomrule\end{tabular}"]
    return "\n".join([*lines, r"\end{document}", ""])


def html_text(content: Content) -> str:
    """The tables as a page."""
    parts = ['<!doctype html><meta charset="utf-8">', f"<h1>{html.escape(content.manifest.name)}</h1>"]
    for metric in content.scored:
        parts += [f"<h2>{html.escape(metric)}</h2>", loss_table(content, metric).to_html(index=False)]
    return "\n".join(parts)
