import gzip
import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.storage.helpers import record_run
from vintagecast.storage.bundle import Bundle
from vintagecast.storage.errors import StorageError
from vintagecast.storage.workspace import Workspace

RECORD = {"command": "forecast", "study": "s", "study_text": "", "state": 0, "inputs": {}}


def test_a_fit_comes_back_as_it_was_saved(workspace):
    table = pd.DataFrame(
        {
            "series": pd.array(["a.b", None], dtype="str"),
            "target": np.array(["1969-10", "2020-01"], dtype="datetime64[s]"),
            "known": [True, False],
            "q0.5": [math.nan, math.inf],
            "horizon": [-1, 0],
        }
    )
    tables = {"summary": table, "no rows": table[:0], "no columns": pd.DataFrame()}
    arrays = {
        "draws": np.random.default_rng(1).normal(size=(3, 4, 2)).T,
        "parameters/included": np.array([[True, False]]),
        "small": np.array([math.nan, 1], dtype=np.float32),
        "scalar": np.array(7),
        "empty": np.zeros((1, 0)),
    }
    workspace.fits.save("key", Bundle({"ess": np.float32(2), "far": math.inf}, tables, arrays))
    fits = Workspace(workspace.path).fits
    fit = fits.load("key")
    assert fit.meta == {"ess": 2, "far": math.inf}
    for name, expected in tables.items():
        pd.testing.assert_frame_equal(fit.tables[name], expected, check_exact=True)
    for name, expected in arrays.items():
        np.testing.assert_array_equal(fit.arrays[name], expected, strict=True)
    part = fits.load("key", lambda name: name in ("summary", "draws"))
    assert (list(part.tables), list(part.arrays)) == (["summary"], ["draws"])
    assert fits.load("other") is None
    assert fits.existing(["key", *map(str, range(1200))]) == {"key"}


def test_a_tables_labels_are_not_lost(workspace):
    table = pd.DataFrame({"weight": [0.5]}, index=pd.Index(["gdp"], name="series"))
    workspace.fits.save("key", Bundle({}, {"weights": table}))
    pd.testing.assert_frame_equal(workspace.fits.load("key").tables["weights"], table.reset_index())


def test_the_first_fit_of_a_key_stays(workspace):
    for seconds in (1, 2):
        Workspace(workspace.path).fits.save("key", Bundle({"seconds": seconds}))
    assert workspace.fits.load("key").meta == {"seconds": 1}


def test_a_run_keeps_its_record(workspace):
    record = {"study_text": "# é\n", "seed": 2**80, "inputs": {"gdp": "ab"}, "options": {"a": [1]}}
    number = record_run(workspace, ["b", "a", "a"], **record)
    run = Workspace(workspace.path).runs.get(str(number))
    assert {key: getattr(run, key) for key in record} == record
    assert (run.status, run.versions["numpy"]) == ("finished", np.__version__)
    assert [fit.key for fit in workspace.runs.fits(number)] == ["a", "b"]
    for unknown in (number + 1, "last", "9" * 30):
        with pytest.raises(StorageError, match="there is no run"):
            workspace.runs.get(unknown)


def test_a_run_says_how_it_ended(workspace):
    with workspace.runs.start(seed=1, **RECORD) as run:
        assert Workspace(workspace.path).runs.get(run.id).status == "running"
        run.failed = True
    for error in (ZeroDivisionError, KeyboardInterrupt):
        with pytest.raises(error), workspace.runs.start(seed=1, **RECORD):
            raise error
    assert [run.status for run in workspace.runs.all()] == ["failed", "failed", "interrupted"]


def test_replies_are_kept_once_and_checks_move_on(workspace):
    for content in (b"first", b"first", b"second"):
        workspace.pulls.keep_reply("alfred:X", "observations?id=X", content)
    replies = workspace.pulls.replies()
    assert [gzip.decompress(reply.path.read_bytes()) for reply in replies] == [b"first", b"second"]
    for day in (date(2020, 1, 1), date(2021, 1, 1)):
        workspace.pulls.mark("x", "alfred:X", day)
    assert workspace.pulls.checked("x", "alfred:X").through == date(2021, 1, 1)
    assert workspace.pulls.checked("x", "alfred:Y") is None
