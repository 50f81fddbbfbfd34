import shutil
from dataclasses import replace

import pandas as pd
import pytest

import vintagecast as vc
from tests.flows.cli import run
from tests.flows.studies import AR, HEAD, VAR, Noise, noise_table, vintages, write_study
from vintagecast.storage.workspace import Workspace

SHORT = HEAD.replace('"2017-06"', '"2017-03"')
POOL = '\n[models.pool]\nkind = "pool"\nmembers = ["ar", "noise"]\n'


@pytest.fixture(autouse=True)
def own_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VINTAGECAST_WORKSPACE", str(tmp_path / "workspace"))


def correct_the_data():
    table = vintages()
    with pytest.warns(UserWarning, match="Replaced"):
        vc.import_data(table.assign(value=table["value"] + table["period"].dt.month), replace=True)


def test_a_backtest_comes_out_the_same_after_its_data_and_study_have_changed(tmp_path):
    study = write_study(tmp_path, SHORT + AR + noise_table(every=12) + POOL)
    first = vc.backtest(study)
    correct_the_data()
    second = vc.backtest(study)
    study.unlink()
    (tmp_path / "vintages.csv").unlink()
    fits = sorted((tmp_path / "workspace/fits").iterdir())

    code, out, _ = run("reproduce", 1, "--out", "again")
    # Three models at three origins, and the December fit whose hyperparameters they carry.
    assert (code, "10 fits made again, with identical numbers" in out) == (0, True)
    for name, column in (("forecasts", "mean"), ("rmsfe", "rmsfe"), ("scores", "crps")):
        again = pd.read_csv(tmp_path / "again" / f"{name}.csv", dtype=str)
        assert again[column].map(float).equals(getattr(first, name)[column])
        assert not again[column].map(float).equals(getattr(second, name)[column])
    assert (len(vc.runs()), sorted((tmp_path / "workspace/fits").iterdir())) == (2, fits)
    assert {"data", "largest move"} <= set(vc.compare_runs(1, 2)["what"])


def test_a_forecast_under_a_scenario_comes_out_the_same(tmp_path):
    study = write_study(tmp_path, SHORT + VAR + "[scenarios.slump]\nIP = { growth = [-1.0] }\n")
    first = vc.forecast(study, origin="2017-02-15", scenario="slump").forecasts
    correct_the_data()
    table = vc.reproduce(1, out="again")
    assert sorted(table["model"]) == ["var", "var under slump"]
    assert list(table["difference"]) == [0, 0]
    again = pd.read_csv(tmp_path / "again/forecasts.csv", dtype=str)
    assert again[["mean", "q05"]].map(float).equals(first[["mean", "q05"]])


def test_it_really_fits_and_tells_when_the_numbers_differ(tmp_path, monkeypatch):
    vc.backtest(write_study(tmp_path, SHORT + noise_table()))
    fit = Noise.fit

    def drifted(self, panel, rng):
        if panel.origin.month == 3:
            raise ZeroDivisionError
        forecast = fit(self, panel, rng)
        return replace(forecast, draws=forecast.draws + 1e-3 * (panel.origin.month == 2))

    monkeypatch.setattr(Noise, "fit", drifted)
    table = vc.reproduce(1)
    assert list(table["result"]) == ["same", "different", "failed"]
    assert table["difference"][1] == pytest.approx(1e-3)
    code, out, _ = run("reproduce", 1)
    assert (code, "not reproduced in 2 of 3 fits" in out) == (1, True)


def test_lost_fits_and_series_are_not_passed_off_as_reproduced(tmp_path):
    study = write_study(tmp_path, SHORT + noise_table())
    vc.backtest(study)
    shutil.rmtree(tmp_path / "workspace/vintages")
    vc.verify(repair=True)
    with pytest.raises(vc.StorageError, match="no longer holds"):
        vc.reproduce(1)
    vc.import_data(tmp_path / "vintages.csv")
    next(Workspace().fits.shelf.folder.iterdir()).unlink()
    assert sorted(vc.reproduce(1)["result"]) == ["not stored", "same", "same"]
