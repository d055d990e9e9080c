import pytest

from browsing import assert_reads_well
from evabench.display.text import printable
from support import HOSTILE


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("single", ["The only estimator is empirical"]),
        (
            "pair",
            ["Ratios", "Against n", "Against the level", "Coverage", "Zip plot", "Accuracy against time"],
        ),
        ("crowded", ["15 estimators, 50 cases", "No fit of hopeless succeeded", "evabench.replay("]),
        ("regression", ["Predicted against true"]),
        ("probability", ["6 zeros", "evabench run "]),
        ("hostile", [printable(label) for label in HOSTILE]),
    ],
)
def test_the_page_reads_well_wide_and_narrow(browser, reports, name, expected):
    shown = assert_reads_well(browser, reports(name)[1] / "report.html")
    assert [words for words in expected if words not in shown] == []
    assert browser.title.endswith("· evabench")
