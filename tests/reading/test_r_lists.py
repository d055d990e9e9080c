import shutil
import subprocess

import pytest

import evabench

SCRIPT = """
days <- data.frame(day = as.Date("2001-01-01") + 0:2, q = c(4, 5, 6))
gauge <- list(name = "a", daily = days, more = list(old = list(1, data.frame(q = c(7, 8)))))
save(gauge, file = "nested.rda")
saveRDS(list(list(daily = days)), "unnamed.rds")
q <- c(1, 2)
save(q, gauge, file = "both.rda")
saveRDS(matrix(1:6, 3, dimnames = list(c(1911, 1912, 1914), c("a", "b"))), "years.rds")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, cwd=folder, check=True)
    return folder


def flows(path, **read):
    return evabench.read_table(path, ["q"], read=read)["q"].tolist()


def test_a_frame_at_any_depth_is_read_by_its_path(saved):
    assert flows(saved / "nested.rda", sheet="gauge$more$old[[2]]") == [7, 8]
    assert flows(saved / "unnamed.rds") == [4, 5, 6]


def test_the_other_frames_are_listed(saved):
    with pytest.warns(evabench.EvabenchWarning, match=r"'gauge\$more\$old\[\[2\]\]', pass --sheet"):
        assert flows(saved / "nested.rda") == [4, 5, 6]
    with pytest.raises(evabench.InputError, match=r"gauge\$daily"):
        flows(saved / "nested.rda", sheet="x")


def test_an_object_outside_the_lists_comes_first(saved):
    with pytest.warns(evabench.EvabenchWarning, match=r"gauge\$daily"):
        assert flows(saved / "both.rda") == [1, 2]


def test_a_matrix_with_years_for_rows_is_a_table_of_sites(saved):
    _, second = evabench.sites(saved / "years.rds", date="date")
    assert (second.site, second.maxima().to_dict()) == ("b", {1911: 4, 1912: 5, 1914: 6})
