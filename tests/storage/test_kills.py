"""A few of the kills that `python -m benchmarks.kills` makes a hundred of."""

import sys
from contextlib import contextmanager

import pytest

from benchmarks.kills import Job, Trials, imports, pulls
from tests.flows.studies import HEAD, write_study

# The backtest without Prefect's server and the report's figures, which would take most of the time.
BACKTEST = """
import os, sys, vintagecast as vc
result = vc.backtest(sys.argv[1], workspace=sys.argv[-1])
os.makedirs("out", exist_ok=True)
for name in ("forecasts", "rmsfe", "scores"):
    getattr(result, name).to_csv(f"out/{name}.csv")
"""


@contextmanager
def backtests(folder):
    study = write_study(folder, HEAD + '[models.mean]\nkind = "mean"\n')
    yield Job([sys.executable, "-c", BACKTEST, study])


@pytest.mark.parametrize("make", [imports, pulls, backtests])
def test_a_killed_job_resumes_to_the_unbroken_results(tmp_path, make):
    with make(tmp_path) as job:
        trials = Trials(job, tmp_path, seed=1)
        assert "new series" in trials.kill_and_resume()
