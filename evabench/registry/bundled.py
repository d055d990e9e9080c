"""Where the bundled studies are."""

from pathlib import Path


def bundled_folder() -> Path:
    """In a checkout, the files themselves: the wheel's copy would go stale under an editable install."""
    root = Path(__file__).parents[2]
    return root / ("simulations" if (root / "pyproject.toml").is_file() else "evabench_studies")


def bundled_studies() -> dict[str, Path]:
    """Each bundled study's file, by name."""
    return {path.stem: path for path in sorted(bundled_folder().glob("*.toml"))}


def bundled_plugin(study: str) -> Path | None:
    """The file with a paper's own method, which a bundled study has beside it under its name."""
    path = bundled_folder() / f"{study.replace('-', '_')}.py"
    return path if path.is_file() else None
