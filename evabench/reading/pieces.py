"""A grid in pieces of whole series, with each chunk of the file read once.

A model writes one map after another, so the series of a few points are spread over the whole file. To read the file
again for each piece would take a time that grows with the square of the points. Such a file is read once, and its
values wait in a temporary file, sorted by piece.
"""

import tempfile
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.netcdf import Cube, Part

#: The values that are read at once, and those of one piece.
READ_VALUES, PIECE_VALUES = 8_000_000, 2_000_000


def read_pieces(cube: Cube) -> Iterator[tuple[NDArray[np.intp], NDArray[Any]]]:
    """The numbers of some sites, and the values of the cube's first variable with a column for each."""
    numbers = np.arange(cube.site_count).reshape(tuple(cube.sizes.values()))
    width = max(PIECE_VALUES // cube.length, 1)
    try:
        for tile in _tiles(cube):
            sites = numbers[tuple(tile.values())].ravel()
            pieces = [slice(start, start + width) for start in range(0, len(sites), width)]
            slabs = _slabs(cube, tile, len(sites))
            if len(sites) * cube.length <= READ_VALUES:
                values = cube.joined(list(slabs))
                yield from ((sites[piece], values[:, piece]) for piece in pieces)
            else:
                for piece, own in zip(pieces, _sorted_on_disk(slabs, pieces), strict=True):
                    yield sites[piece], cube.joined(own)
    finally:
        cube.close()


def _chunk(cube: Cube, part: Part) -> dict[str, int]:
    """The smallest box that can be read without waste."""
    variable = part.dataset[cube.variables[0]]
    chunk = dict.fromkeys(variable.dims, 1)
    if variable.chunks:
        chunk |= {name: max(sizes) for name, sizes in variable.chunksizes.items()}
    elif stored := variable.encoding.get("preferred_chunks"):
        chunk |= stored
    elif "source" in variable.encoding:
        chunk |= {name: variable.sizes[name] for name in variable.dims[variable.dims.index(cube.along) + 1 :]}
    return {name: min(chunk[name], size) for name, size in variable.sizes.items()}


def _tiles(cube: Cube) -> Iterator[dict[str, slice]]:
    """Boxes of sites, each of as many whole chunks as can be read at once, or of one."""
    chunks = [_chunk(cube, part) for part in cube.parts]
    shape = {name: max(chunk[name] for chunk in chunks) for name in cube.sizes}
    for name in reversed(shape):
        room = max(READ_VALUES // (cube.length * prod(shape.values())), 1)
        shape[name] = min(shape[name] * room, cube.sizes[name])
    for corner in product(*(range(0, cube.sizes[name], step) for name, step in shape.items())):
        yield {name: slice(start, start + shape[name]) for name, start in zip(shape, corner, strict=True)}


def _slabs(cube: Cube, tile: dict[str, slice], sites: int) -> Iterator[NDArray[Any]]:
    for part in cube.parts:
        chunk = max(_chunk(cube, part)[cube.along], 1)
        steps = chunk * max(READ_VALUES // (sites * chunk), 1)
        for start in range(0, part.dataset.sizes[cube.along], steps):
            yield cube.read(part, cube.variables[0], {**tile, cube.along: slice(start, start + steps)})
        if len(cube.parts) > 1:
            part.dataset.close()


def _sorted_on_disk(slabs: Iterator[NDArray[Any]], pieces: list[slice]) -> Iterator[list[NDArray[Any]]]:
    try:
        with tempfile.TemporaryFile() as file:
            places: list[list[tuple[int, int, Any]]] = [[] for _ in pieces]
            for slab in slabs:
                for piece, own in zip(pieces, places, strict=True):
                    own.append((file.tell(), file.write(slab[:, piece].tobytes()), (slab.dtype, len(slab))))
            for own in places:
                found = []
                for start, size, (dtype, steps) in own:
                    file.seek(start)
                    found.append(np.frombuffer(file.read(size), dtype).reshape(steps, -1))
                yield found
    except OSError as error:
        raise InputError(
            f"The grid is sorted in {tempfile.gettempdir()}, which failed ({error}). Set TMPDIR to a folder with room."
        ) from None
