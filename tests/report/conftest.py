import pytest

from simulated import Noisy
from support import HOSTILE, run, study


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    """Results and their folder, by name. Each study runs when it is first asked for."""
    intervals = {"level": [0.99, 0.999], "confidence": 0.9}
    pair = [{"use": Noisy, "label": "fair"}, {"use": Noisy, "label": "high", "factor": 3}]
    studies = {
        "pair": study(estimator=pair[::-1], n=[200, 400], replications=30, target=intervals),
        "single": study(replications=1),
        "crowded": study(
            estimator=[
                {"use": Noisy, "grid": {"factor": [1 + i / 20 for i in range(14)]}},
                {"use": Noisy, "label": "hopeless", "fails_above": -99},
            ],
            scenario=[{"use": "student-t", "grid": {"df": list(range(1, 11))}}],
            n=[100, 200, 400, 800, 1600],
            metrics=["asymmetric-loss"],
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
            estimator=["pot-unconditional", "pot-semiconditional"],
            scenario=[{"use": "step", "p": 2}],
            target=intervals | {"confidence": None},
        ),
        "probability": study(estimator=["empirical-joint", "min-projection"], scenario=["gaussian-copula"]),
    }
    done = {}

    def report(name):
        if name not in done:
            folder = tmp_path_factory.mktemp(name)
            done[name] = run(studies[name], folder), folder
        return done[name]

    return report
