"""What can be known of a package from its files, without importing it."""

import hashlib
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path


def package_digest(package: str) -> str:
    """A digest of the package's code."""
    digest = hashlib.sha256()
    for place in _locations(package):
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            if file.suffix in (".py", ".R", ".so", ".pyd") and file.is_file():
                digest.update(file.read_bytes())
    return digest.hexdigest()


def is_library(package: str) -> bool:
    """Whether the package came with Python or from an installer."""
    return package in sys.stdlib_module_names or any(
        {"site-packages", "dist-packages"} & set(path.parts)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
        for path in _locations(package)
    )


def _locations(package: str) -> list[Path]:
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    return [Path(place) for place in spec.submodule_search_locations or filter(None, [spec.origin])]
