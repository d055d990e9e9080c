"""What in a table would mislead the cross-validation."""

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

#: Fewer copies than this share of the rows do little harm.
FEWEST_COPIES = 0.05
FEWEST_ORIGINALS = 50
#: The share of different rows, and of copies, that chance may account for.
BY_CHANCE = 0.1
#: The standard errors by which rows with a missing value must differ from the others.
TELLING = 4
#: An outlier is this many times as far above the median as the next response is.
OUTLYING = 10
OUTLIER = (
    f"The largest response is over {OUTLYING} times as far out as the next one. It hides the effect of the covariates "
    "and raises every estimate, so check that it is no error or code."
)


def copy_groups(matrix: Floats, y: Floats) -> NDArray[np.int64] | None:
    """A number for each row, which its copies share. None unless many rows look like copies.

    A copy in the training rows gives away a held-out response. But rows can also be equal by chance, so they count
    as copies only if the covariates alone tell the different rows apart, and dry rows repeat no more than wet ones.
    """
    distinct, groups = np.unique(np.column_stack([matrix, y]), axis=0, return_inverse=True)
    groups, wet = groups.ravel(), y > y.min()
    different = len(np.unique(groups[wet])) / wet.sum()
    if 1 - different < FEWEST_COPIES:
        return None
    by_covariates = len(np.unique(matrix[wet], axis=0)) / wet.sum()
    are_copies = (
        different - by_covariates <= BY_CHANCE * min(different, 1 - different)
        and len(distinct) >= max(FEWEST_ORIGINALS, (1 - BY_CHANCE) * different * len(y))
        and np.unique(y[wet], return_counts=True)[1].max() <= wet.sum() / 2
    )
    return groups if are_copies else None


def copies_doubt(groups: NDArray[np.int64] | None) -> str | None:
    """The warning for copies. They are kept, because only the user knows whether they are real observations."""
    if groups is None:
        return None
    return (
        f"{len(groups) - groups.max() - 1:,} of {len(groups):,} rows repeat another row in every column. If they are "
        "copies and not observations, remove them: they make the tail too light and the intervals too short."
    )


def telling_missing(missing: NDArray[np.bool_], y: Floats) -> NDArray[np.int64]:
    """The columns where a missing value changes the chance of a large response, without repeats."""
    if not missing.any():
        return np.empty(0, dtype=np.int64)
    # Not before, since this import takes as long as a small fit.
    from scipy.stats import hypergeom, norm

    large = y > np.quantile(y, 0.8)
    found: dict[bytes, int] = {}
    for column in np.flatnonzero(missing.any(axis=0)).tolist():
        law, count = hypergeom(len(y), large.sum(), missing[:, column].sum()), large[missing[:, column]].sum()
        if min(law.cdf(count), law.sf(count - 1)) < norm.sf(TELLING):
            found.setdefault(missing[:, column].tobytes(), column)
    return np.array(list(found.values()), dtype=np.int64)


def outlier_doubt(y: Floats) -> str | None:
    """The warning for one response that outweighs all the others in the pinball loss, or None."""
    second, first = np.sort(y)[-2:] - np.median(y)
    return OUTLIER if first > OUTLYING * second else None
