"""A fit as one Parquet file of one row, with a column for each of its tables and arrays."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

_HEADER = b"vintagecast"


@dataclass(frozen=True, eq=False)
class Bundle:
    """`meta` is anything that JSON holds, and NaN. A table's labelled index becomes columns."""

    meta: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)


def encode(key: str, bundle: Bundle) -> bytes:
    parts = {f"array/{name}": pa.array(np.ravel(array)) for name, array in bundle.arrays.items()}
    tables = {name: _unindexed(table) for name, table in bundle.tables.items()}
    for name, table in tables.items():
        if len(table.columns):
            fields = [pa.array(column) for _, column in table.items()]
            whole = [f.combine_chunks() if isinstance(f, pa.ChunkedArray) else f for f in fields]
            parts[f"table/{name}"] = pa.StructArray.from_arrays(whole, names=list(table.columns))
    header = {
        "key": key,
        "meta": dict(bundle.meta),
        "tables": {
            name: {column: str(kind) for column, kind in table.dtypes.items()}
            for name, table in tables.items()
        },
        "arrays": {
            name: [np.asarray(array).dtype.str, np.shape(array)]
            for name, array in bundle.arrays.items()
        },
    }
    row = pa.table(
        {name: pa.ListArray.from_arrays([0, len(part)], part) for name, part in parts.items()},
        metadata={_HEADER: json.dumps(header, default=np.generic.item)},
    )
    sink = pa.BufferOutputStream()
    # Draws do not compress, so only a cheap codec is worth its time.
    pq.write_table(row, sink, compression="snappy", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue())


def read(path: Path, wanted: Callable[[str], bool]) -> Bundle:
    """The bundle with those of its tables and arrays whose names are `wanted`."""
    with path.open("rb") as stream:
        file = pq.ParquetFile(stream, pre_buffer=False)
        header = json.loads(file.schema_arrow.metadata[_HEADER])
        columns = [name for name in file.schema_arrow.names if wanted(name.partition("/")[2])]
        row = file.read(columns, use_threads=False)
    tables = {
        name: _table(row[f"table/{name}"][0].values, kinds) if kinds else pd.DataFrame()
        for name, kinds in header["tables"].items()
        if wanted(name)
    }
    arrays = {
        name: np.array(row[f"array/{name}"][0].values, dtype=kind).reshape(shape)
        for name, (kind, shape) in header["arrays"].items()
        if wanted(name)
    }
    return Bundle(header["meta"], tables, arrays)


def _unindexed(table: pd.DataFrame) -> pd.DataFrame:
    only_counts_rows = table.index.name is None and table.index.dtype.kind in "iu"
    return table if only_counts_rows else table.reset_index()


def _table(rows: pa.StructArray, kinds: Mapping[str, str]) -> pd.DataFrame:
    # Parquet has no timestamps in seconds, for one; Arrow restores those faster than pandas.
    columns = {
        name: column.cast(pa.timestamp("s")) if kind == "datetime64[s]" else column
        for (name, kind), column in zip(kinds.items(), rows.flatten(), strict=True)
    }
    table = pa.record_batch(columns).to_pandas(use_threads=False)
    for column, kind in zip(table.columns, table.dtypes, strict=True):
        if str(kind) != kinds[column]:
            table[column] = table[column].astype(kinds[column])
    return table
