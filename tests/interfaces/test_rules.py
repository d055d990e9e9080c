import math
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evabench
from evabench import Rule
from evabench.interfaces import Component

NONSENSE = ["nonsense", math.nan, math.inf, [["nonsense"]], np.ones((2, 2)), {"nonsense": 1}]
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3), st.lists, max_leaves=3
)


class Hill(Component):
    parameter_rules = {"k": Rule.whole(1), "side": Rule.one_of("upper", "lower")}  # noqa: RUF012

    def __init__(self, k=10, side="upper"):
        self.k, self.side = k, side


@pytest.mark.parametrize(
    ("rule", "wanted", "allowed", "refused"),
    [
        (Rule.whole(1), "a whole number, at least 1", [1, np.int8(3), 10**400], [0, 1.0, True, "1", None]),
        (Rule.whole(0, 1000), "a whole number, at least 0 and at most 1,000", [0, 1000], [-1, 1001]),
        (Rule.number(), "a number", [-3, np.float32(2)], [math.nan, math.inf, -math.inf, 1j, np.True_]),
        (Rule.number(0, below=1), "a number, at least 0 and below 1", [0, 0.5], [-1e-300, 1]),
        (Rule.fraction(), "a number, above 0 and below 1", [1e-300, 0.5], [0, 1, [0.5]]),
        (Rule.positive().or_none(), "a number, above 0", [None, 2], [0, math.inf]),
        (Rule.one_of("a", "b"), "one of 'a', 'b'", ["a", "b"], ["c", None, ["a"]]),
        (
            Rule.seed(),
            "a whole number, at least 0, or a generator",
            [None, 0, np.random.default_rng(0), np.random.RandomState(0)],
            [-1, 0.5, False],
        ),
    ],
)
def test_a_rule_says_what_was_given_and_what_is_wanted(rule, wanted, allowed, refused):
    assert [rule.fault("x", value) for value in allowed] == [None] * len(allowed)
    for value in refused:
        assert rule.fault("x", value) == f"x is {value!r}, but it should be {wanted}."


@given(st.integers(-5, 5), st.integers(0, 5), st.integers(-6, 11) | st.floats(-6, 11) | ANYTHING)
def test_a_range_allows_exactly_the_numbers_in_it(low, width, value):
    high = low + width
    inside = type(value) in (int, float) and low <= value <= high
    assert (Rule.number(low, high).fault("x", value) is None) == inside
    assert (Rule.number(above=low, below=high).fault("x", value) is None) == (
        inside and value not in (low, high)
    )
    assert (Rule.whole(low, high).fault("x", value) is None) == (inside and type(value) is int)


@given(st.integers(-2, 2) | ANYTHING, st.just("lower") | ANYTHING)
def test_validate_names_every_faulty_parameter_and_no_other(k, side):
    faulty = ["k"] * (type(k) is not int or k < 1) + ["side"] * (side != "lower")
    try:
        Hill(k, side).validate()
        message = ""
    except ValueError as error:
        message = str(error)
    assert re.findall(r"\b(k|side) is ", message) == faulty


def test_an_error_inside_a_rule_becomes_a_fault_that_names_the_parameter_once():
    def explain(value):
        raise ValueError(value)

    assert Rule("", explain).fault("k", "It is odd.") == "k: It is odd."
    assert Rule("", explain).fault("k", "k is odd.") == "k is odd."
    assert Rule("small", lambda value: value < 3).fault("k", "a").startswith("k: ")


def test_a_subclass_adds_and_replaces_rules_and_leaves_its_base_alone():
    class Trimmed:
        parameter_rules = {"trim": Rule.fraction(), "k": Rule.whole(5)}  # noqa: RUF012
        trim = 2

    class TrimmedHill(Trimmed, Hill):
        pass

    with pytest.raises(ValueError, match=r"k is 3, .* at least 5\. side is 0, .* trim is 2, "):
        TrimmedHill(k=3, side=0).validate()
    Hill(k=3).validate()
    assert "parameter_rules" not in vars(TrimmedHill)


def test_a_class_that_overrides_validate_without_super_decides_alone():
    class Released(type(evabench.estimator("pot"))):
        def validate(self):
            if self.threshold_level > 0.99:
                raise ValueError("Too high.")

    Released(interval_method="its own").fit(np.geomspace(1, 100, 200))
    with pytest.raises(ValueError, match="Too high"):
        Released(0.999).validate()


def built_in_parameters():
    for kind in ("estimator", "scenario", "metric"):
        for entry in evabench.catalog(f"{kind}s"):
            for key, default in entry["parameters"].items():
                # A required parameter names a file or a model, which its plugin's tests cover.
                if default != "(required)":
                    yield pytest.param(kind, entry, key, id=f"{entry['name']}-{key}")


@pytest.mark.parametrize(("kind", "entry", "key"), list(built_in_parameters()))
def test_every_built_in_refuses_nonsense_and_names_the_parameter(kind, entry, key):
    if entry["missing"]:
        pytest.skip(f"It needs {entry['missing']}.")
    required = {name: "given" for name, default in entry["parameters"].items() if default == "(required)"}
    # Any text may name a column, a device or a model's parameter, and any table may go to R.
    sensible = {"angles": str, "device": str, "parameter": str, "arguments": dict}.get(key, ())
    sensible = str if key in ("covariate", "moving_scale") else sensible
    if entry["name"] == "archive":
        required = type(evabench.scenario("archive")).check_parameters
        sensible = {"file": str | dict, "read": dict}.get(key, ())
        sensible = str if key in ("date", "site", "column", "where", "year_start") else sensible
    if entry["name"] == "population":
        required, sensible = (
            {"record": "england"},
            {"read": dict}.get(key, str if key in ("file", "column", "where") else ()),
        )
    sensible = np.ndarray if (entry["name"], key) == ("max-linear", "weights") else sensible
    for value in NONSENSE:
        if not isinstance(value, sensible):
            with pytest.raises(ValueError, match=rf"\b{key}( is |: | has )"):
                getattr(evabench, kind)(entry["name"], **required).set_params(**{key: value}).validate()


def test_importing_the_plugins_loads_no_heavy_library():
    program = (
        "import sys, evabench\n"
        "for kind in ('estimators', 'scenarios', 'metrics'): evabench.catalog(kind)\n"
        "print(*{'numba', 'scipy', 'pandas', 'sklearn', 'torch'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []
