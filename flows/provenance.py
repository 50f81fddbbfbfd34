"""What a run's report says of its data, and of how to make it again."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from datetime import date
from importlib import metadata

import numpy as np
import pandas as pd

from vintagecast.evaluation.design import Record
from vintagecast.flows.inputs import Inputs
from vintagecast.flows.stored_fits import Fits

_EDGE_MONTHS = 9
_STATES = {"pending": "not yet published", "partial": "not yet published"}


def record_of(inputs: Inputs, fits: Fits, run: str | None, banner: str) -> Record:
    study = inputs.study
    origins = sorted({origin for _, origin in fits.keys})
    stored = {
        name: inputs.state.info(rule.stored_as or name) for name, rule in study.series.items()
    }
    pseudo = [name for name, info in stored.items() if info.pseudo_real_time]
    if study.origins.data != "real-time":
        banner += f" Pseudo real time: the data of {study.origins.data}, cut to each origin's edge."
    elif pseudo:
        banner += f" Pseudo real time for {', '.join(pseudo)}: no true vintages are stored."
    sources = pd.DataFrame(
        {
            "series": name,
            "source": study.series[name].source or f"stored as {info.name}",
            "frequency": info.frequency,
            "transform": study.series[name].transform,
            "vintages": info.vintages,
            "first vintage": str(info.first_vintage),
            "last vintage": str(info.last_vintage),
            "dated by": "; ".join(info.dating),
        }
        for name, info in stored.items()
    )
    files = [str(entry.path) for entry in study.files]
    commands = [f"vintagecast reproduce {run}"] if run else []
    commands += [f"vintagecast backtest {shlex.quote(study.label)}"] if study.text else []
    made = f"Made with vintagecast {metadata.version('vintagecast')} and seed {study.seed}."
    if run:
        made += (
            f" This is run {run} of its workspace: the reproduce command fits it again on the data "
            "as stored then, and compares the numbers."
        )
    return Record(
        banner=banner.strip(),
        notes=[
            *([f"The study imports {', '.join(files)}."] if files else []),
            *inputs.notes,
            *inputs.panels.notes(origins),
        ],
        warnings=fits.warnings,
        sources=sources,
        edge=_edges(inputs, origins),
        reproduce=[made],
        commands=commands,
        study_text=study.text,
    )


def _edges(inputs: Inputs, origins: Sequence[date]) -> pd.DataFrame:
    """Each series' last months at each origin; a quarter's state stands in all three."""
    parts = {pd.Timestamp(day): inputs.panels.edge(day, months=_EDGE_MONTHS) for day in origins}
    edge = pd.concat(parts, names=["origin", None]).reset_index(level=0).reset_index(drop=True)
    edge = edge.loc[edge.index.repeat(np.where(edge["frequency"] == "quarterly", 3, 1))]
    offsets = edge.groupby(level=0).cumcount().to_numpy()
    months = edge["period"].to_numpy().astype("datetime64[M]") + offsets
    behind = (edge["origin"].to_numpy().astype("datetime64[M]") - months).astype(int)
    edge = edge.assign(month=months.astype("datetime64[s]"), state=edge["status"].replace(_STATES))
    shown = (behind >= 0) & (behind < _EDGE_MONTHS)
    return edge.loc[shown, ["origin", "series", "month", "state"]].reset_index(drop=True)
