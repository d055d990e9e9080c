"""Workspaces, lists and dated objects, as one R process saves them."""

import gzip
import os
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evabench
from evabench import EvabenchWarning, InputError
from evabench.reading import read_data

pytestmark = pytest.mark.filterwarnings("error")

# xts, zoo and timeSeries are built by hand, with the attributes that those packages give, so that base R is enough.
SCRIPT = r"""
set.seed(1)
q <- 11 + runif(50)
save.image("seed.RData")
writeLines(sprintf("%.17g", q), "q.txt")
plain <- function(x, ...) x + 1
compiled <- compiler::cmpfun(function(x) { f <- function(y) y ~ x; for (i in x) f(i)$a })
others <- list(Vectorize(plain), mean, sum, `if`, as.raw(1:3), 1i, new.env(), quote(a + b), getClass("numeric"))
n <- 50; title <- "a?\\ b"; endless <- 1:1e10
table <- data.frame(q = q, x = 50:1)
model <- glm(q ~ x, data = table)
for (i in 1:1500) assign(paste0("setting", i), i)
save.image("busy.RData")
save.image("busy-text.RData", ascii = TRUE)
save(table, plain, compiled, others, file = "old.rda", version = 2)
save(plain, .Random.seed, file = "no-data.rda")
for (level in c(1, 6, 9))
  save(table, file = paste0("bzip", level, ".rda"), compress = "bzip2", compression_level = level)
saveRDS(table, "hexadecimal.rds", ascii = NA)

day <- as.Date("2001-01-01") + 0:2
days <- data.frame(day = day, q = c(4, 5, 6))
gauge <- list(name = "a", daily = days, more = list(old = list(1, data.frame(q = c(7, 8)))))
save(gauge, file = "nested.rda")
saveRDS(list(list(daily = days)), "unnamed.rds")
saveRDS(list(a = days, a = days[1:2, ]), "twins.rds")
saveRDS(list(name = "a", q = c(4, 5, 6)), "uneven.rds")
catchment <- list(meta = list(area = 1, name = "a"), daily = table, heights = 1:20)
r <- q[1:30]; s <- q + 1; half <- table[1:25, ]; wide <- matrix(1:400, 4)
save(catchment, n, file = "catchment.rda")
runs <- list(draws = runif(999), seed = 1, all = rbind(table, table))
save(table, runs, file = "runs.rda")
save(table, days, r, file = "notes.rda")
save(q, r, file = "vectors.rda")
save(table, half, file = "tables.rda")
save(table, s, file = "as-long.rda")
save(table, wide, file = "wide.rda")
save(catchment, days, file = "inner.rda")

saveRDS(matrix(1:6, 3, dimnames = list(c(1911, 1912, 1914), c("a", "b"))), "years.rds")
column <- matrix(4:6, dimnames = list(NULL, "q"))
paris <- as.POSIXct(format(day), tz = "Europe/Paris")
xts <- function(times, zone, class) structure(column, class = c("xts", "zoo"),
  index = structure(times, tzone = zone, tclass = class))
clock <- data.frame(q = 4:6); clock$date <- strptime(format(day), "%Y-%m-%d")
dated <- list(
  rows = data.frame(q = 4:6, row.names = format(day)),
  german = data.frame(q = 4:6, row.names = format(day, "%d.%m.%Y")),
  matrix = `rownames<-`(column, format(day)),
  named = setNames(4:6, day),
  tapply = tapply(4:6, day, max),
  clock = clock,
  xts = xts(86400 * as.numeric(day), "UTC", "Date"),
  zoned = xts(as.numeric(paris), "Europe/Paris", c("POSIXct", "POSIXt")),
  zoo = structure(4:6, index = day, class = "zoo"),
  centre = structure(column, positions = as.numeric(paris), FinCenter = "Zurich", class = "timeSeries"),
  evir = structure(4:6, times = paris),
  series = data.frame(q = ts(4:6), date = day))
for (name in names(dated)) saveRDS(dated[[name]], paste0("dated-", name, ".rds"))
saveRDS(structure(4:6, index = structure(2001 + 0:2 / 12, class = "yearmon"), class = "zoo"), "months.rds")
saveRDS(data.frame(date = as.POSIXct(format(day)), q = 4:6), "no-zone.rds")
saveRDS(cbind(days, q = 7:9), "one-name.rds")
saveRDS(data.frame(q = 4:6, notes = I(list(1, 1:2, "x"))), "cells.rds")
saveRDS(data.frame(site = addNA(factor(c("a", NA, "b"))), wet = c(TRUE, NA, FALSE), down = 3:1,
  code = as.character(c(1L, NA, 3L)), name = iconv(c("Z\u00fcrich", NA, "b"), "UTF-8", "latin1"),
  big = c(1, 2, -0) * 2^-1074) |>
  within(class(big) <- "integer64"), "kinds.rds")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    (folder / "save.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "save.R"], cwd=folder, check=True, env=os.environ | {"TZ": "Europe/Paris"})
    return folder


def flows(path, **read):
    return evabench.read_table(path, ["q"], read=read)["q"].tolist()


@pytest.mark.parametrize(
    "name", ["seed.RData", "old.rda", "bzip1.rda", "bzip6.rda", "bzip9.rda", "hexadecimal.rds"]
)
def test_the_only_data_are_read_in_silence(saved, name):
    assert flows(saved / name) == np.loadtxt(saved / "q.txt").tolist()


@pytest.mark.parametrize("name", ["busy.RData", "busy-text.RData", "catchment.rda", "notes.rda", "runs.rda"])
def test_one_table_among_functions_models_and_settings_is_read_and_named(saved, name):
    with pytest.warns(EvabenchWarning, match=r"(table|catchment\$daily)' was read.*--sheet"):
        table = evabench.read_table(saved / name)
    assert table["q"].to_numpy() == pytest.approx(np.loadtxt(saved / "q.txt"), rel=1e-15)
    assert table["x"].tolist() == list(range(50, 0, -1))


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("vectors.rda", r"'q' \(50 rows\), 'r' \(30 rows\)"),
        ("tables.rda", "'table'.*'half'"),
        ("as-long.rda", "'table'.*'s'"),
        ("wide.rda", "'table'.*'wide'"),
        ("inner.rda", r"'days'.*'catchment\$daily'"),
        ("nested.rda", r"'gauge\$daily'.*'gauge\$more\$old\[\[2\]\]'"),
        ("twins.rds", r"'\[\[1\]\]'.*'\[\[2\]\]'"),
    ],
)
def test_where_several_objects_could_be_meant_it_asks(saved, name, listed):
    with pytest.raises(InputError, match=f"{listed}.*--sheet"):
        read_data(saved / name)


def test_a_part_of_a_list_is_read_at_any_depth(saved):
    assert flows(saved / "nested.rda", sheet="gauge$more$old[[2]]") == [7, 8]
    assert flows(saved / "unnamed.rds") == flows(saved / "uneven.rds") == [4, 5, 6]
    with pytest.raises(InputError, match=r"gauge\$daily"):
        flows(saved / "nested.rda", sheet="x")


def test_a_workspace_without_data_and_a_cut_file_are_refused(saved, tmp_path):
    with pytest.raises(InputError, match="no data frame"):
        read_data(saved / "no-data.rda")
    content = gzip.decompress((saved / "old.rda").read_bytes())
    for end in np.linspace(20, len(content) - 1, 10, dtype=int):
        (tmp_path / "cut.rda").write_bytes(content[:end])
        with pytest.raises(InputError, match="ends too early"):
            read_data(tmp_path / "cut.rda")


@pytest.mark.parametrize(
    "name",
    [
        "rows",
        "german",
        "matrix",
        "named",
        "tapply",
        "clock",
        "xts",
        "zoned",
        "zoo",
        "centre",
        "evir",
        "series",
    ],
)
def test_dates_are_kept_wherever_r_holds_them(saved, name):
    data = read_data(saved / f"dated-{name}.rds")
    (column,) = data.numeric_columns()
    assert_array_equal(data.numbers(column), [4, 5, 6])
    assert_array_equal(data.dates("date"), np.datetime64("2001-01-01") + np.arange(3))


def test_months_and_years_become_dates(saved):
    assert_array_equal(read_data(saved / "months.rds").dates("date"), np.datetime64("2001-01") + np.arange(3))
    with warnings.catch_warnings(action="ignore"):
        _, second = evabench.sites(saved / "years.rds", date="date")
    assert (second.site, second.maxima().to_dict()) == ("b", {1911: 4, 1912: 5, 1914: 6})


def test_an_assumed_zone_is_named(saved):
    with pytest.warns(EvabenchWarning, match="'date' name no zone, so UTC was assumed.*tzone"):
        assert read_data(saved / "no-zone.rds").dates("date")[0] == np.datetime64("2000-12-31T23")


def test_no_column_vanishes_in_silence(saved):
    with pytest.warns(EvabenchWarning, match=r"named 'q'.*'q\.1'"):
        table = evabench.read_table(saved / "one-name.rds", numeric=True)
    assert table.to_dict("list") == {"q": [4, 5, 6], "q.1": [7, 8, 9]}
    with pytest.warns(EvabenchWarning, match="'notes' was left out"):
        assert flows(saved / "cells.rds") == [4, 5, 6]


def test_each_kind_of_column_keeps_its_values(saved):
    assert evabench.read_table(saved / "kinds.rds").astype(object).fillna("-").to_dict("list") == {
        "site": ["a", "-", "b"],
        "wet": ["TRUE", "-", "FALSE"],
        "down": [3, 2, 1],
        "code": [1, "-", 3],
        "name": ["Zürich", "-", "b"],
        "big": [1, 2, "-"],
    }


def test_a_text_column_named_a_is_not_taken_for_r(tmp_path):
    (tmp_path / "a.csv").write_text("A\n3\n2\n1\n")
    assert_array_equal(read_data(tmp_path / "a.csv").numbers("A"), [3, 2, 1])
