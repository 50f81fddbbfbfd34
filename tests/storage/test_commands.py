import csv
import io
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

import vintagecast as vc
from tests.flows.cli import run
from tests.storage.helpers import record_run, vintages
from vintagecast.storage.bundle import Bundle
from vintagecast.storage.workspace import Workspace

ODD = 'a, "b" [red]'


@pytest.fixture
def filled(tmp_path):
    workspace = Workspace(tmp_path)
    gdp = [("2020-01-01", "2020-04-30", 0.1 + 0.2), ("2019-10-01", "2020-01-30", 1e22)]
    workspace.store.add(
        [
            vintages(gdp, frequency="quarterly"),
            vintages([("0999-01-01", "2020-02-01", -1)], ODD, pseudo_real_time=True),
            vintages([("2020-01-01", "2020-03-01", 2)], "=1+1"),
        ]
    )
    workspace.pulls.mark("gdp", "alfred:GDPC1", date(2020, 5, 1))
    return tmp_path


def test_asof_prints_sorted_csv_whose_numbers_round_trip(filled):
    result = run("asof", "2020-06-01", "--workspace", filled)
    assert list(csv.reader(io.StringIO(result.out))) == [
        ["series", "period", "value"],
        ["'=1+1", "2020-01-01", "2.0"],
        [ODD, "0999-01-01", "-1.0"],
        ["gdp", "2019-10-01", "1e+22"],
        ["gdp", "2020-01-01", "0.30000000000000004"],
    ]
    assert f"without revisions: {ODD}" in result.err
    assert "gdp (through 2020-05-01)" in result.err


def test_asof_counts_a_vintage_from_its_own_day(filled):
    assert len(vc.asof(date(2020, 4, 30), "gdp", workspace=filled)) == 2
    assert len(vc.asof(pd.Timestamp("2020-04-29"), ["gdp", "gdp"], workspace=filled)) == 1
    code, out, err = run("asof", "2020-01-29", "gdp", "--workspace", filled)
    assert (code, out) == (0, "series,period,value\n")
    assert "No value was known on 2020-01-29 for gdp" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["asof", "2020-02-30"], "not a day"),
        (["asof", "2020-02-01", "GDP"], 'did you mean "gdp"'),
        (["runs", "7"], "there is no run 7"),
        (["reproduce", "latest"], "there is no run latest"),
        (["clean", "--forget", "7"], "there is no run 7"),
    ],
)
def test_a_mistake_gets_one_message(filled, arguments, words):
    code, out, err = run(*arguments, "--workspace", filled)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("command", "code"),
    [("asof 2020-01-31", 2), ("series", 0), ("runs", 0), ("verify", 2), ("clean", 2)],
)
def test_a_workspace_that_does_not_exist_is_named_and_not_made(tmp_path, command, code):
    result = run(*command.split(), "--workspace", tmp_path / "typo")
    assert (result.code, "typo" in result.err) == (code, True)
    assert not list(tmp_path.iterdir())


def test_series_describes_each(filled):
    row = vc.series(workspace=filled).set_index("series").loc["gdp"]
    assert (row["frequency"], row["vintages"], row["data"]) == ("quarterly", 2, "real time")
    assert (row["first_period"], row["last_vintage"]) == tuple(
        pd.to_datetime(["2019-10-01", "2020-04-30"])
    )
    lines = run("series", "--workspace", filled).out.splitlines()
    assert lines[2].startswith(ODD)
    assert "pseudo real time" in lines[2]


def test_verify_exits_1_until_the_damage_is_dealt_with(filled):
    assert run("verify", "--workspace", filled).code == 0
    file = next((filled / "vintages").iterdir())
    file.write_bytes(b"")
    code, out, _ = run("verify", "--workspace", filled)
    assert (code, file.name in out, "truncated" in out) == (1, True, True)
    assert run("verify", "--repair", "--workspace", filled).code == 0
    assert vc.verify(workspace=filled).empty
    assert len(vc.series(workspace=filled)) == 2


def test_runs_lists_shows_and_compares_and_clean_forgets(tmp_path):
    workspace = Workspace(tmp_path)
    for key, means in (("a", [1.0, 2.0]), ("b", [1.5, 4.0])):
        targets = pd.to_datetime(["2020-01-01", "2020-04-01"])
        summary = pd.DataFrame({"series": "gdp", "target": targets, "mean": means})
        workspace.fits.save(key, Bundle({}, {"summary": summary}))
    record_run(
        workspace, ["a"], study_text="[models.var]\nlags = 2", inputs={"gdp": "x", "ip": "z"}
    )
    record_run(workspace, ["b"], study_text="models.var.lags = 3", inputs={"gdp": "y", "ip": "z"})
    assert vc.runs(workspace=tmp_path)[["run", "fits"]].to_numpy().tolist() == [[1, 1], [2, 1]]
    assert vc.compare_runs(1, 2, workspace=tmp_path).to_numpy().tolist() == [
        ["study", "models.var.lags", "2", "3"],
        ["data", "gdp", "x", "y"],
        ["fits", "var (0 the same)", "1", "1"],
        ["largest move", "var: gdp for 2020Q2 at 2020-01-31", "2", "4"],
    ]
    assert "models.var.lags" in run("runs", 1, "--workspace", tmp_path).out
    assert "run 2" in run("runs", 1, 2, "--workspace", tmp_path).out
    assert "the same study" in run("runs", 1, 1, "--workspace", tmp_path).err
    assert "1 fit," in run("clean", "--keep", 1, "--workspace", tmp_path).out
    listed = run("runs", "--workspace", tmp_path).out.splitlines()
    assert [line.split()[0] for line in listed] == ["run", "2"]


def test_these_commands_load_nothing_slow(filled):
    script = """
import sys
from contextlib import suppress
from vintagecast.cli import main
for command in ("asof 2020-06-01", "series", "runs", "verify", "clean"):
    with suppress(SystemExit):
        main([*command.split(), "--workspace", sys.argv[1]])
sys.exit(", ".join({"prefect", "numba", "scipy", "altair", "alembic"} & set(sys.modules)) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script, filled], capture_output=True, text=True)
    assert (result.returncode, "Error" in result.stderr) == (0, False), result.stderr
    assert "OK" in result.stdout
