import json

import numpy as np
import pandas as pd
import pytest

import evabench


def test_the_200_year_level_of_amaurot(cli, data_file):
    arguments = ["--column", "Y", "--estimator", "pot", "--return-period", 200, "--per-year", 300]
    assert "188.04" in cli("fit", data_file("Amaurot.csv"), *arguments).stdout


def test_the_100_year_rainfall_with_its_profile_interval(cli, data_file):
    arguments = ["--set", "threshold=30", "--return-period", 100, "--per-year", 365, "--confidence", 0.95]
    answer = json.loads(cli("fit", data_file("rain.csv"), "--estimator", "pot", *arguments, "--json").stdout)
    assert [answer[key] for key in ("estimate", "lower", "upper")] == pytest.approx(
        [106.3, 80.9, 185.0], abs=0.06
    )
    assert answer["parameters"]["shape"] == pytest.approx(0.1845, abs=1e-4)
    assert (answer["estimator"], answer["n"]) == ("pot", 17531)


def test_missing_values_are_dropped_and_counted(cli):
    arguments = ["--column", "y", "--estimator", "empirical", "--level", 0.5, "--json"]
    done = cli("fit", "-", *arguments, input="x,y\n1,1\n2,NA\n3,2\n4,3\n")
    assert {key: json.loads(done.stdout)[key] for key in ("n", "estimate", "lower")} == {
        "n": 3, "estimate": 2, "lower": None
    }  # fmt: skip
    assert "dropped 1" in done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": 0.99}, "--column"),
        ({"column": "flow"}, "--level"),
        ({"column": "flwo", "level": 0.99}, "Did you mean 'flow'"),
        ({"column": "flow", "level": 99}, "between 0 and 1"),
        ({"column": "flow", "level": 0.99, "confidence": 95}, "between 0 and 1"),
        ({"column": "flow", "return_period": 100}, "--per-year"),
        ({"column": "flow", "level": 0.99, "event": "flow>1"}, "--event does not apply"),
        ({"column": "flow", "level": 0.99, "parameters": {"threshold": 1e9}}, "threshold"),
    ],
)
def test_a_bad_question_names_its_cause(options, cause):
    data = pd.DataFrame({"flow": np.arange(500.0), "stage": 1.0})
    with pytest.raises(evabench.InputError, match=cause):
        evabench.fit(data, "pot", **options)


def test_a_return_period_without_dates_points_to_their_column(tmp_path):
    (tmp_path / "peaks.csv").write_text("peak,Year\n" + "".join(f"{i % 7}.5,{1970 + i}\n" for i in range(30)))
    with pytest.raises(evabench.InputError, match="The column 'Year' seems to hold the dates"):
        evabench.fit(tmp_path / "peaks.csv", return_period=20)
