import pytest

from made_up import Line, Noisy, Slope
from support import HOSTILE, invoke, run, study


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    """Results and their folder, by name. Each study runs when it is first asked for."""
    intervals = {"level": [0.99, 0.999], "confidence": 0.9}
    pair = [{"use": Noisy, "label": "fair"}, {"use": Noisy, "label": "high", "factor": 1.8}]
    studies = {
        "pair": study(estimator=pair[::-1], n=[200, 400], replications=30, target=intervals),
        "single": study(replications=1),
        "small": study(metrics=["rmse"]),
        "crowded": study(
            estimator=[
                {"use": Noisy, "grid": {"factor": [1 + i / 20 for i in range(14)]}},
                {"use": Noisy, "label": "hopeless", "fails_above": -99},
            ],
            scenario=[{"use": "student-t", "grid": {"df": list(range(1, 11))}}],
            n=[100, 200, 400, 800, 1600],
            metrics=["asymmetric-loss"],
            replications=3,
        ),
        "hostile": study(
            name=HOSTILE[0],
            description=" ".join(HOSTILE),
            estimator=[{"use": Noisy, "label": text, "fails_above": 1, "message": text} for text in HOSTILE],
            scenario=[{"use": "normal", "label": HOSTILE[1]}, {"use": "gpd", "label": HOSTILE[2]}],
            metrics=[{"use": "rmse", "label": HOSTILE[3]}],
            n=[100, 200],
            target={"level": 0.99, "confidence": 0.9},
        ),
        "regression": study(
            estimator=[{"use": Line}, {"use": Line, "label": "raised", "shift": 1}],
            scenario=[{"use": Slope}],
            target=intervals | {"confidence": None},
        ),
        "probability": study(estimator=["empirical-joint", "min-projection"], scenario=["gaussian-copula"]),
    }
    done = {}

    def report(name):
        if name not in done:
            folder = tmp_path_factory.mktemp(name)
            with pytest.MonkeyPatch.context() as patch:
                # Drawing takes most of a report's time, and further panels of one kind show nothing new.
                patch.setattr("evabench.report.gallery.MOST_PANELS", 2 if name == "hostile" else 1)
                done[name] = run(studies[name], folder), folder
        return done[name]

    return report


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run a command in this process and in the test's folder, and return what it prints."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: invoke(*arguments).stdout


@pytest.fixture
def miss_plugin(tmp_path):
    """The file of a plugin whose metric `miss` is the absolute error."""
    (tmp_path / "mine.py").write_text(
        "import evabench\n@evabench.register\nclass Miss(evabench.Metric):\n    name = 'miss'\n"
        "    def score(self, answers):\n        return abs(answers.estimate - answers.truth)\n"
    )
    return tmp_path / "mine.py"
