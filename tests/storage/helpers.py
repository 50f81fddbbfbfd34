from datetime import date

import pandas as pd

from vintagecast.storage.series import SeriesVintages


def vintages(rows, name="gdp", frequency="monthly", **options):
    """From (period, vintage, value) rows."""
    table = pd.DataFrame(rows, columns=["period", "vintage", "value"])
    kinds = {"period": "datetime64[s]", "vintage": "datetime64[s]", "value": float}
    return SeriesVintages(name, frequency, table.astype(kinds), **options)


def known(state, day, name="gdp"):
    values = state.history(name).as_of(date.fromisoformat(day))
    return {f"{period:%Y-%m}": value for period, value in values.items()}


def contents(folder):
    """Every file of a workspace that holds something."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def record_run(workspace, keys=(), study="a.toml", failed=False, **overrides):
    record = {"study_text": "seed = 1\n", "seed": 1, "state": 0, "inputs": {}, **overrides}
    with workspace.runs.start(command="backtest", study=study, **record) as run:
        run.needs([("var", date(2020, 1, 31), key) for key in keys])
        run.failed = failed
    return run.id
