"""Columns that mix digits with letters, when the whole table is read."""

import pytest

import evabench

pytestmark = pytest.mark.filterwarnings("error")

TABLE = {"rain": [1.5, 0, 2, 4, 0], "source": ["0", "0", "Z", "0", "W"]}


def test_flags_are_text_even_where_most_are_digits():
    assert evabench.read_table(TABLE).to_dict("list") == TABLE
    assert list(evabench.read_table(TABLE, numeric=True)) == ["rain"]


def test_a_stray_word_stops_only_a_column_that_was_asked_for():
    table = TABLE | {"depth": ["10", "12", "dry?", "9", "11"]}
    with pytest.warns(evabench.EvabenchWarning, match="'depth' was read as text.*row 3"):
        assert evabench.read_table(table).to_dict("list") == table
    with pytest.raises(evabench.InputError, match="not a number"):
        evabench.read_table(table, ["depth"])
