"""Where the bundled studies are."""

from pathlib import Path


def bundled_studies() -> dict[str, Path]:
    """Each bundled study's file, by name."""
    root = Path(__file__).parents[1]
    # In a checkout, the files themselves: the wheel's copy would go stale under an editable install.
    folder = root / ("simulations" if (root / "pyproject.toml").is_file() else "evabench_studies")
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
