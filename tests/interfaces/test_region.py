import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evabench import InputError, Region

COLUMNS = ["A.Y1", "A.Y2", "B.Y1"]
INF = np.inf


@pytest.mark.parametrize(
    ("event", "lower", "upper"),
    [
        ("A.Y1>6, B.Y1 < 0.5", [6, -INF, -INF], [INF, INF, 0.5]),
        ("A.*>5,b.y1>=-1e-1", [5, 5, -0.1], [INF] * 3),
        ("*>1,A.Y2>3", [1, 3, 1], [INF] * 3),
        ("-1 < A.Y2 <= 2", [-INF, -1, -INF], [INF, 2, INF]),
    ],
)
def test_an_event_is_parsed(event, lower, upper):
    assert Region.parse(event, COLUMNS) == Region(lower, upper)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("A.Y3>1", "Did you mean 'A.Y"),
        ("A.Y1>3,A.Y1<2", "empty: A.Y1"),
        ("A.Y1>6,5", "decimal points"),
        ("A.Y1>2**3", "Cannot read"),
        ("", "Cannot read"),
        ("1<A.Y1>2", "Cannot read"),
    ],
)
def test_a_bad_event_names_its_cause(event, cause):
    with pytest.raises(InputError, match=cause):
        Region.parse(event, COLUMNS)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3))
def test_printed_bounds_come_back_exactly(bounds):
    event = ",".join(f"{name}>{bound!r}" for name, bound in zip(COLUMNS, bounds, strict=True))
    region = Region.parse(event, COLUMNS)
    assert pickle.loads(pickle.dumps(region)) == Region(bounds)


def test_the_lower_bound_is_strict_and_the_upper_is_not():
    assert Region([0], [1]).contains([[0], [0.5], [1], [2]]).tolist() == [False, True, True, False]
