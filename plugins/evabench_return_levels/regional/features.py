"""What may explain the differences between sites. None of it depends on a unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from evabench.evt.arrays import Floats

POSITIONS = (("longitude", "latitude"), ("lon", "lat"), ("easting", "northing"), ("x", "y"))
#: A map has one bump for this many sites, up to a square of this many on each side.
SITES_PER_BUMP, MOST_BUMPS = 10, 6


def site_features(sizes: Floats, descriptors: Sequence[Mapping[str, float]]) -> Floats:
    """The ranks of the sizes and of each descriptor, and bumps on the map. A missing descriptor is a middling one."""
    import pandas as pd

    table = pd.DataFrame([dict(own) for own in descriptors], index=range(len(sizes)), dtype=float)
    ranks = ((table.rank() - 0.5) / table.count()).fillna(0.5)
    columns = [pd.Series(sizes).rank(pct=True).to_numpy(), *ranks.to_numpy().T]
    named = {str(name).lower(): own.to_numpy() for name, own in ranks.items()}
    position = next((pair for pair in POSITIONS if named.keys() >= set(pair)), None)
    if position and (side := min(int(np.sqrt(len(sizes) / SITES_PER_BUMP)), MOST_BUMPS)) > 1:
        centres = (np.arange(side)[:, None] + 0.5) / side
        across, up = (np.exp(-(((named[name] - centres) * side) ** 2)) for name in position)
        columns += [one * other for one in across for other in up]
    features = np.column_stack(columns)
    features -= features.mean(axis=0)
    return np.asarray(features / (np.sqrt(features.var(axis=0).sum()) or 1))


def spread_laws(sizes: Floats) -> Floats:
    """Rows of log |size − zero|, for many zeros on either side of the sizes.

    The spread of floods grows in proportion to their size, and that of temperatures does not. Both are among the
    rows, since a far zero gives a constant. The zeros move with the sizes, so the zero of the unit plays no part.
    """
    places = (sizes - sizes.min()) / (np.ptp(sizes) or 1)
    distances = 2.0 ** np.arange(-20, 5, 0.5)[:, None]
    return np.log(np.vstack([places + distances, 1 - places + distances]))
