"""The commands and their API, on a workspace."""

import csv
import io
from datetime import date

import openpyxl
import pandas as pd
import pytest

import vintagecast as vc
from tests.flows.cli import run
from vintagecast.storage.workspace import Workspace
from vintagecast.vintages.files import reading
from vintagecast.vintages.files.importing import import_files
from vintagecast.vintages.files.options import FileOptions

HEADER = "series,period,vintage,value\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VINTAGECAST_WORKSPACE", raising=False)
    return tmp_path


@pytest.fixture
def write(folder):
    def written(name, text):
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return written


def history(name, workspace="workspace"):
    return Workspace(workspace).store.state().history(name)


def known(name, day):
    values = history(name).as_of(date.fromisoformat(day))
    return {str(period.date()): value for period, value in values.items()}


def test_a_quarter_with_three_releases_is_one_row(write):
    rows = "A,2019Q4,2020-01-30,1\nA,2019Q4,2020-02-28,2\nA,2019Q4,2020-03-27,3\n"
    assert run("import", write("a.csv", HEADER + rows)).code == 0
    assert known("A", "2020-06-01") == {"2019-10-01": 3}


def test_a_vintage_revises_one_period_and_withdraws_another(write):
    first = "".join(f"A,2019Q{quarter},2020-01-30,{quarter}\n" for quarter in (1, 2, 3, 4))
    vc.import_data(
        write("a.csv", HEADER + first + "A,2019Q2,2020-02-28,9\nA,2019Q3,2020-02-28,.\n")
    )
    assert known("A", "2020-02-28") == {"2019-01-01": 1, "2019-04-01": 9, "2019-10-01": 4}


@pytest.mark.parametrize("layout", ["long", "snapshot"])
def test_a_vintage_that_arrives_late_does_not_leak_past_the_next(write, layout):
    for day, value in (("2020-01-30", 100), ("2020-03-27", 100), ("2020-02-28", 101)):
        long = f"{HEADER}A,2019Q4,{day},{value}\n"
        vc.import_data(
            write(f"{day}.csv", long if layout == "long" else f"date,A\n2019Q4,{value}\n")
        )
    assert known("A", "2020-02-28") == {"2019-10-01": 101}
    assert known("A", "2020-03-27") == {"2019-10-01": 100}


def test_a_month_never_published_stays_a_hole(write):
    vc.import_data(write("2025-12.csv", "date,U\n2025-09,4.4\n2025-10,\n2025-11,4.6\n"))
    assert known("U", "2026-01-01") == {"2025-09-01": 4.4, "2025-11-01": 4.6}
    assert history("U").frequency == "monthly"


def test_a_few_revisions_take_the_stored_frequency(write):
    vc.import_data(write("a.csv", HEADER + "A,2020-01,2020-06-05,1\nA,2020-02,2020-06-05,2\n"))
    later = HEADER + "A,2020-01-01,2020-07-03,5\nA,2020-04-01,2020-07-03,6\n"
    assert vc.import_data(write("b.csv", later)).frequency.tolist() == ["monthly"]


def test_a_contradiction_needs_replace_and_a_repeat_changes_nothing(write):
    first, second = (write(f"{v}.csv", f"{HEADER}A,2019Q4,2020-01-30,{v}\n") for v in (1, 2))
    run("import", first)
    assert "already" in run("import", first).err
    refused = run("import", second)
    assert refused.code == 2
    assert "--replace" in refused.err
    assert known("A", "2021-01-01") == {"2019-10-01": 1}
    assert "Replaced" in run("import", second, "--replace").err
    assert known("A", "2021-01-01") == {"2019-10-01": 2}


def test_a_study_s_file_is_read_again_only_if_it_or_its_options_changed(write):
    path, workspace = write("a.csv", "date,A\n2019Q4,1\n"), Workspace("workspace")

    def read(**options):
        return len(import_files(workspace, [path], FileOptions(lag=30, **options)).table)

    assert [read(), read(), read(series="B")] == [1, 0, 1]
    write("a.csv", "date,A\n2019Q4,1\n2020Q1,2\n")
    assert read() == 1


def test_a_dry_run_says_what_it_found_and_makes_nothing(write, folder):
    result = run("import", write("a.csv", "DATE,RUC09Q4\n2009:09,9.8\n2009:10,10.2\n"), "--dry-run")
    for fact in ("RUC", "triangle", "monthly", "2009-09-01", "2009-11-15", "middle month"):
        assert fact in result.out
    assert not (folder / "workspace").exists()


@pytest.mark.parametrize("batch", [1, 10**6])
def test_a_folder_goes_in_whole_or_not_at_all(write, monkeypatch, batch):
    monkeypatch.setattr(reading, "_BATCH", batch)
    write("in/2020-01.csv", "date,A\n2019-11,1\n2019-12,2\n")
    write("in/README.txt", "Monthly snapshots.\n")
    write("in/2020-02.csv", "<html>Not found</html>")
    assert "2020-02.csv" in run("import", "in").err
    assert not Workspace("workspace").store.state().series
    write("in/2020-02.csv", "date,A\n2019-12,3\n2020-01,4\n")
    assert "README.txt" in run("import", "in").err
    assert known("A", "2020-01-31") == {"2019-11-01": 1, "2019-12-01": 2}
    assert known("A", "2020-02-29") == {"2019-12-01": 3, "2020-01-01": 4}


def test_one_name_is_not_given_to_two_series(write):
    files = [write(f"{name}_2020-01.csv", f"date,{name}\n2019Q4,1\n") for name in "AB"]
    assert "one name" in run("import", *files, "--series", "C").err


def test_the_command_picks_and_renames_columns(write):
    path = write("a.csv", "Date,Adj Close,y,z\n2020-01-02,1,2,3\n2020-01-03,4,5,6\n")
    run("import", path, "--column", "Adj Close=TSX", "--lag", "1")
    assert known("TSX", "2020-01-03") == {"2020-01-02": 1}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lag", "-3"], "--lag"),
        (["--frequency", "hourly"], "--frequency"),
        (["--lag", "3", "--vintage", "2020-01-31"], "not both"),
        (["--encoding", "zip"], "--encoding"),
        (["nowhere.csv"], "no such file"),
    ],
)
def test_a_wrong_option_is_one_message(write, arguments, cause):
    result = run("import", write("a.csv", "date,A\n2019Q4,1\n"), *arguments)
    assert result.code == 2
    assert cause in result.err


def test_frames_and_series_are_read_like_files():
    quarters = pd.period_range("2019Q3", periods=2, freq="Q")
    days = pd.to_datetime(["2019-10-30", "2020-01-30"])
    vc.import_data(pd.DataFrame([[1, 1], [None, 0.1 + 0.2]], quarters, days), series="A")
    vc.import_data(pd.Series([5, 6], quarters, name="B"), lag="1m")
    assert known("A", "2020-01-30") == {"2019-07-01": 1, "2019-10-01": 0.1 + 0.2}
    assert known("B", "2020-01-30") == {"2019-07-01": 5}


NAMES = ["=1+1", "+a", "-b", "@c", "'=d", "{=e}", "007", "1-2", "MAR1", 'f, "g"', "Löhne", "x"]


@pytest.fixture
def awkward():
    rows = [
        ("2019Q3", "2019-10-30", 0.1),
        ("2019Q3", "2019-11-27", 0.1),
        ("2019Q4", "2020-01-30", 1 / 3),
        ("2019Q3", "2020-02-27", None),
    ]
    # A file writes a name's own apostrophe twice.
    frame = pd.DataFrame(
        [(name.replace("'", "''"), *row) for name in NAMES for row in rows],
        columns=["series", "period", "vintage", "value"],
    )
    vc.import_data(frame)


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "tsv", "parquet", "xlsx"])
@pytest.mark.parametrize("layout", ["long", "triangle"])
def test_an_export_reads_back_as_it_was(awkward, layout, ending):
    assert run("export", "--layout", layout, "--out", f"out.{ending}").code == 0
    vc.import_data(f"out.{ending}", workspace="copy")
    for name in NAMES:
        pd.testing.assert_frame_equal(
            history(name, "copy").changes, history(name).changes, check_exact=True
        )
        assert history(name, "copy").vintages.equals(history(name).vintages)


@pytest.mark.parametrize("layout", ["long", "triangle"])
def test_exported_names_stay_text_in_a_spreadsheet(awkward, layout):
    printed = run("export", "--layout", layout).out
    cells = {cell for row in csv.reader(io.StringIO(printed)) for cell in row}
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@")) or cell in ("007", "MAR1")]
    vc.export(layout=layout, out="out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_an_export_keeps_the_frequency_and_the_label_of_pseudo_real_time(write):
    vc.import_data(write("a.csv", "date,A\n2019Q4,1\n"), lag=30)
    vc.export(out="out.csv")
    vc.import_data("out.csv", workspace="copy")
    assert history("A", "copy").digest == history("A").digest
    assert history("A", "copy").pseudo_real_time
