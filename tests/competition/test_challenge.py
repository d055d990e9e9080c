import shutil
import tomllib
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import tomli_w

import evabench
from browsing import assert_reads_well
from evabench.competition import run as competition

QUICK = ("auto", "pot", "gaussian-ai", "min-gpd", "clustered")


def test_without_the_files_it_names_them_and_the_doi(cli):
    message = cli("challenge", "--data", "nowhere", expect=2).stderr
    for words in (
        "10.15125/BATH-01399",
        "Amaurot.csv",
        "AmaurotTestSet.csv",
        "Coputopia.csv",
        "UtopulaU2.csv",
    ):
        assert words in message


def test_a_cut_file_is_refused(data_file, tmp_path):
    pd.read_csv(data_file("Coputopia.csv"))[:500].to_csv(tmp_path / "Coputopia.csv", index=False)
    with pytest.raises(evabench.InputError, match="has 500 rows"):
        evabench.challenge(tmp_path, tmp_path / "out", tasks="C3")


def test_all_four_tasks_are_scored_beside_the_teams_and_resume(
    data_file, tmp_path, monkeypatch, browser, capsys
):
    recipe = tomllib.loads(competition.RECIPE.read_text())
    # The whole challenge takes minutes, so the slow entries are only built.
    for task in recipe["tasks"]:
        for entry in recipe[task]["estimator"]:
            parameters = {key: value for key, value in entry.items() if key not in ("use", "label")}
            if not entry["use"].startswith("eqrn") or find_spec("torch"):
                evabench.estimator(
                    entry["use"], **parameters, **recipe[task].get("parameters", {})
                ).validate()
        recipe[task]["estimator"] = [entry for entry in recipe[task]["estimator"] if entry["use"] in QUICK]
    recipe["C1"]["estimator"] = [{"use": "pot-unconditional", "imputation": "median"}]
    (tmp_path / "recipe.toml").write_text(tomli_w.dumps(recipe))
    monkeypatch.setattr(competition, "RECIPE", tmp_path / "recipe.toml")
    for name in recipe["rows"]:
        shutil.copy(data_file(name), tmp_path)
    replayed = evabench.challenge(tmp_path, tmp_path / "out", progress=False)
    scores = replayed.scores
    assert not replayed.failed

    rows = evabench.load(tmp_path / "out" / "C1").estimates
    truth = pd.read_csv(data_file("TruthC1.csv"))["x"]
    assert (rows["truth"] - truth).abs().max() < 0.5
    rmse = np.sqrt(np.mean((rows["estimate"] - truth) ** 2))
    assert scores["C1"].loc["pot-unconditional", "rmse"] == pytest.approx(rmse, rel=0.01)
    assert scores["C2"].loc["pot", "asymmetric-loss"] == pytest.approx(
        0.9 * (0.99 * 196.6 - 188.04), abs=0.01
    )
    p, q = np.array([5.38e-5, 2.98e-5]), np.array([2.14e-5, 3.81e-5])
    published = np.sum(p * np.log(p / q) + (1 - p) * np.log((1 - p) / (1 - q)))
    for entry in ("genEVA (published)", "the paper: gaussian-ai, then min-gpd"):
        assert scores["C3"].loc[entry, "challenge-score"] == pytest.approx(published, rel=0.01)
    assert "Yahabe (published)" in assert_reads_well(browser, replayed.page, has_pictures=False)

    assert evabench.challenge(tmp_path, tmp_path / "out").text == replayed.text
    assert capsys.readouterr().err.count("; 0 to compute") == 4
