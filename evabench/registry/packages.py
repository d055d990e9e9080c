"""What can be known of a package from its files, without importing it."""

import hashlib
import platform
import re
import sys
import sysconfig
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

_LIBRARIES = ("evabench", "numpy", "scipy", "pandas", "scikit-learn", "numba", "torch", "pyarrow", "joblib")
_TEXT = r"""\"\"\"(?:[^"\\]++|\\.|"(?!""))*+\"\"\"|'''(?:[^'\\]++|\\.|'(?!''))*+'''"""
_PIECES = re.compile(
    rf"""(?P<text>{_TEXT}|"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+')|(?P<comment>#[^\n]*+)|[^"'#]++|.""",
    re.DOTALL,
)
_LINE_ENDS = re.compile(r"[ \t]*\n(?:[ \t]*\n)*")


@lru_cache(maxsize=1024)
def bare_code(source: str) -> str:
    """Python source without its comments, docstrings and blank lines. Parsing it would slow every start."""
    kept, code, is_first = [], "", True
    for piece in _PIECES.finditer(source):
        if piece.lastgroup is None:
            code += piece[0]
        elif piece.lastgroup == "text":
            before = code.rstrip()
            opens_block = (before.endswith(":") and "\n" in code[len(before) :]) or (is_first and not before)
            if not (opens_block and piece[0][:3] == '"""' and source[piece.end() : piece.end() + 1] in "\n"):
                kept += [_LINE_ENDS.sub("\n", code), piece[0]]
                code, is_first = "", False
    return "".join([*kept, _LINE_ENDS.sub("\n", f"{code}\n")]).lstrip("\n")


def package_digest(package: str) -> str:
    """A digest of the package's code and trained weights."""
    digest = hashlib.sha256()
    for place in _locations(package):
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            if file.suffix == ".py":
                digest.update(bare_code(file.read_text("utf-8", "replace")).encode())
            elif file.suffix in (".R", ".so", ".pyd", ".npz") and file.is_file():
                digest.update(file.read_bytes())
    return digest.hexdigest()


def library_versions() -> dict[str, str]:
    """Those of Python and the main libraries on this machine."""
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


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
