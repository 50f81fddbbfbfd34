import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.storage.helpers import contents, known, vintages
from vintagecast.storage.errors import Contradiction, StorageError
from vintagecast.storage.store import ImportedFile

JAN, FEB, MAR, APR, MAY, JUN = (f"2020-{month:02d}-01" for month in range(1, 7))


def test_a_quarter_published_three_times_has_one_row_with_the_last_value(workspace):
    days = ["2020-01-30", "2020-02-28", "2020-03-27"]
    rows = [("2019-10-01", day, value) for day, value in zip(days, [1, 2, 3], strict=True)]
    workspace.store.add([vintages(rows, frequency="quarterly")])
    state = workspace.store.state()
    assert known(state, JUN) == {"2019-10": 3}
    assert known(state, "2020-03-26") == {"2019-10": 2}
    assert known(state, "2020-01-29") == {}


def test_a_vintage_revises_one_period_and_withdraws_another(workspace):
    first = [(period, MAY, 1) for period in (JAN, FEB, MAR, APR)]
    workspace.store.add([vintages([*first, (JAN, JUN, 2), (MAR, JUN, math.nan)])])
    assert known(workspace.store.state(), JUN) == {"2020-01": 2, "2020-02": 1, "2020-04": 1}


def test_a_late_vintage_does_not_leak_past_the_next(workspace):
    workspace.store.add([vintages([(JAN, FEB, 100), (JAN, APR, 100)])])
    history = workspace.store.state().history("gdp")
    assert (len(history.changes), len(history.vintages)) == (1, 2)
    workspace.store.add([vintages([(JAN, MAR, 101)])])
    state = workspace.store.state()
    assert [known(state, day)["2020-01"] for day in (FEB, MAR, APR)] == [100, 101, 100]


@pytest.mark.parametrize(("carried", "expected"), [(True, 100), (False, 101)])
def test_carried_rows_vouch_for_what_they_leave_unchanged(workspace, carried, expected):
    rows = [(JAN, FEB, 100), (FEB, MAY, 5)]
    workspace.store.add([vintages(rows, carried=carried, empty_vintages=[date(2020, 4, 1)])])
    workspace.store.add([vintages([(JAN, MAR, 101)])])
    state = workspace.store.state()
    assert known(state, APR) == {"2020-01": expected}
    assert known(state, MAY) == {"2020-01": expected, "2020-02": 5}


def test_importing_twice_changes_nothing(workspace):
    data, file = [vintages([(JAN, FEB, 1), (JAN, MAR, 2)])], ImportedFile("a.csv", "ab", "lag=1")
    assert not workspace.store.has_imported(file)
    workspace.store.add(data, files=[file])
    before = contents(workspace.path)
    (added,) = workspace.store.add(data, files=[file])
    assert (added.changed, added.new_vintages, workspace.store.state().id) == (False, 0, 1)
    assert contents(workspace.path) == before
    assert workspace.store.has_imported(ImportedFile("moved.csv", "ab", "lag=1"))
    assert not workspace.store.has_imported(ImportedFile("a.csv", "ab", "lag=2"))


def test_a_file_changed_back_is_new_again_but_a_correction_from_another_stands(workspace):
    first, edited = ImportedFile("a.csv", "1"), ImportedFile("a.csv", "2")
    for value, file in enumerate([first, edited, ImportedFile("correction.csv", "3")]):
        workspace.store.add([vintages([(JAN, FEB, value)])], files=[file], replace=True)
    assert not workspace.store.has_imported(first)
    assert workspace.store.has_imported(edited)


def test_a_contradiction_names_the_first_difference_and_stores_no_series(workspace):
    workspace.store.add([vintages([(JAN, MAR, 1), (FEB, MAR, 2), (JAN, APR, 3)])])
    before = contents(workspace.path)
    file = ImportedFile("b.csv", "cd")
    wrong = vintages([(JAN, APR, 9), (FEB, MAR, 2.5)], source="b.csv")
    with pytest.raises(Contradiction) as refusal:
        workspace.store.add([vintages([(JAN, FEB, 1)], "other"), wrong], files=[file])
    for words in ("b.csv", "gdp", f"vintage {MAR}, period {FEB} has 2.5, not 2.0", "--replace"):
        assert words in str(refusal.value)
    assert contents(workspace.path) == before
    assert list(workspace.store.state().series) == ["gdp"]
    assert not workspace.store.has_imported(file)


@pytest.mark.parametrize(
    ("stored_whole", "new", "words"),
    [
        (False, vintages([(JAN, APR, 7)]), "has 7.0, not 1.0"),
        (False, vintages([(FEB, APR, 2)], whole=True), "has no value, not 1.0"),
        (True, vintages([(MAR, APR, 3)]), "has 3.0, not no value"),
        (False, vintages([(JAN, MAY, 1)], frequency="quarterly"), "quarterly, not monthly"),
        (False, vintages([(JAN, MAY, 1)], pseudo_real_time=True), "follow from a lag"),
    ],
)
def test_what_would_change_a_stored_vintage_is_refused(workspace, stored_whole, new, words):
    workspace.store.add([vintages([(JAN, MAR, 1), (FEB, APR, 2)], whole=stored_whole)])
    with pytest.raises(Contradiction, match=words):
        workspace.store.add([new])


def test_other_periods_and_earlier_vintages_may_join_a_stored_vintage(workspace):
    workspace.store.add([vintages([(JAN, FEB, 1), (FEB, APR, 2)])])
    rows = [(JAN, MAR, 5), (JAN, APR, 5), ("2019-12-01", FEB, 8), ("2019-12-01", APR, 9)]
    workspace.store.add([vintages(rows)])
    assert known(workspace.store.state(), APR) == {"2019-12": 9, "2020-01": 5, "2020-02": 2}


def test_a_longer_lag_replaces_the_series_rather_than_leaving_the_early_release(workspace):
    workspace.store.add([vintages([(JAN, FEB, 1)], pseudo_real_time=True)])
    later = [vintages([(JAN, MAR, 1)], pseudo_real_time=True)]
    with pytest.raises(Contradiction, match=f"came out on {MAR}, not {FEB}"):
        workspace.store.add(later)
    workspace.store.add(later, replace=True)
    assert known(workspace.store.state(), FEB) == {}
    assert known(workspace.store.state(1), FEB) == {"2020-01": 1}


def test_files_of_one_import_that_disagree_are_named(workspace):
    parts = [vintages([(JAN, FEB, 1)], source="a.csv"), vintages([(JAN, FEB, 2)], source="b.csv")]
    with pytest.raises(Contradiction, match=r"b\.csv contradicts a\.csv"):
        workspace.store.add(parts)


def test_a_pinned_state_outlives_a_replacement(workspace):
    workspace.store.add([vintages([(JAN, FEB, 1)])])
    pinned = workspace.store.state()
    new = [vintages([(JAN, FEB, 2)]), vintages([(JAN, FEB, 3)], "new")]
    assert "has 2.0, not 1.0" in workspace.store.add(new, replace=True)[0].replaced
    assert known(workspace.store.state(), FEB) == {"2020-01": 2}
    for state in (pinned, workspace.store.state(pinned.id)):
        assert known(state, FEB) == {"2020-01": 1}
        assert list(state.series) == ["gdp"]
        assert state.history("gdp").digest == state.info("gdp").digest


def test_a_dry_run_tells_and_writes_nothing(workspace):
    before = contents(workspace.path)
    (added,) = workspace.store.add([vintages([(JAN, FEB, 1)])], dry_run=True)
    assert (added.changed, added.new_vintages) == (True, 1)
    assert contents(workspace.path) == before


def test_names_are_only_text(workspace, tmp_path):
    names = ["../../x", "x'; DROP TABLE series; --", "CON", "gdp", "GDP", "国内 :a %s [red]"]
    workspace.store.add([vintages([(JAN, FEB, value)], name) for value, name in enumerate(names)])
    state = workspace.store.state()
    assert [known(state, FEB, name)["2020-01"] for name in names] == list(range(len(names)))
    assert list(tmp_path.iterdir()) == [workspace.path]
    with pytest.raises(StorageError, match='did you mean "CON"'):
        state.history("conn")


def test_values_and_distant_days_come_back_exactly(workspace):
    values = [5e-324, 1.7976931348623157e308, 0.1 + 0.2, -1 / 3]
    periods = ["1086-01-01", "1969-01-01", "2020-01-01", "2500-01-01"]
    rows = [(period, FEB, value) for period, value in zip(periods, values, strict=True)]
    workspace.store.add([vintages(rows, frequency="annual")])
    found = workspace.store.state().history("gdp").as_of(date(2020, 2, 1))
    assert (list(map(str, found.index.date)), list(found)) == (periods, values)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (vintages([(JAN, FEB, math.inf)]), "infinite in period 2020-01-01"),
        (vintages([(None, FEB, 1)]), "period is not a day"),
        (vintages([(JAN, None, 1)]), "vintage is not a day"),
        (vintages([(JAN, FEB, 1), (JAN, FEB, 2)]), "two rows that disagree"),
        (vintages([(FEB, MAR, 1)], frequency="quarterly"), "2020-02-01 is not the first day"),
        (vintages([(JAN, FEB, 1)], frequency="hourly"), "one of the frequencies"),
        (vintages([(JAN, FEB, 1)], "a\0b"), "printable"),
        (vintages([(JAN, FEB, 1)], " "), "printable"),
    ],
)
def test_rows_that_cannot_be_right_are_refused(workspace, data, words):
    with pytest.raises(StorageError, match=words):
        workspace.store.add([data])


def test_snapshots_imported_one_by_one_cost_only_their_revisions(workspace):
    rng = np.random.default_rng(1)
    periods, values = pd.date_range("1950", periods=800, freq="MS"), rng.normal(size=800)
    sizes = []
    for day in pd.date_range("2020", periods=20):
        values[-3:] = rng.normal(size=3)
        rows = {"period": periods, "vintage": day, "value": values}
        workspace.store.add([vintages(rows, whole=True)])
        sizes.append(sum(map(len, contents(workspace.path / "vintages").values())))
    assert sizes[-1] < 1.2 * sizes[0]
