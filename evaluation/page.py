"""A page as one offline HTML file, and its figures and tables as files of their own."""

from __future__ import annotations

import base64
import contextlib
import gzip
import json
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import pandas as pd
import platformdirs
import vl_convert

from vintagecast.evaluation.blocks import Figure, Page, Table, plotted, selector_label
from vintagecast.evaluation.writers import cell_text, latex

_VEGA_LITE = ".".join(alt.SCHEMA_VERSION.split(".")[:2])


def write_page(page: Page, path: Path) -> None:
    """Write `page` to `path`, each figure to ``figures/`` beside it and each table to ``tables/``.

    The files show what the page shows when it opens.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render(page), encoding="utf-8")
    for block in page.blocks:
        folder = path.parent / ("figures" if isinstance(block, Figure) else "tables")
        folder.mkdir(exist_ok=True)
        if isinstance(block, Figure):
            save_figure(block.spec(page.banner), folder / block.name)
        else:
            text = latex(block.cells(block.chosen()[0]), block.numeric)
            (folder / f"{block.name}.tex").write_text(text, encoding="utf-8")


def save_figure(spec: dict[str, Any], stem: Path) -> None:
    """Write a Vega-Lite chart as SVG, PDF and PNG."""
    svg = svg_of(spec)
    Path(f"{stem}.svg").write_text(svg, encoding="utf-8")
    Path(f"{stem}.pdf").write_bytes(vl_convert.svg_to_pdf(svg))
    Path(f"{stem}.png").write_bytes(vl_convert.svg_to_png(svg, scale=1.5))


def svg_of(spec: dict[str, Any]) -> str:
    return vl_convert.vegalite_to_svg(spec, vl_version=_VEGA_LITE, allowed_base_urls=[])


def render(page: Page) -> str:
    """The page's HTML, which holds its scripts and data and asks for nothing more."""
    sections = [
        replace(section, blocks=[block for block in section.blocks if len(block.rows)])
        for section in page.sections
    ]
    # Figures that are given the same frame share one copy of it.
    packed: dict[int, str] = {}
    blocks = {}
    for block in page.blocks:
        key = id(block.rows if isinstance(block, Figure) else block)
        if key not in packed:
            packed[key] = _packed(block)
        blocks[block.name] = {
            "data": list(packed).index(key),
            "choose": block.choose,
            "wanted": {name: cell_text(block.start.get(name)) for name in block.choose},
            "spec": block.template if isinstance(block, Figure) else None,
        }
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_asset("page.html.j2")).render(
        page=page,
        sections=[s for s in sections if s.text or s.points or s.commands or s.blocks],
        is_table=lambda block: isinstance(block, Table),
        label=selector_label,
        content={"blocks": blocks, "data": list(packed.values())},
        style=_asset("page.css"),
        scripts=[_vega(), _asset("page.js")],
    )


def _packed(block: Figure | Table) -> str:
    """The rows by column, each as its distinct values and their codes, in gzip and base64."""
    rows = block.rows
    if isinstance(block, Table):
        rows = pd.concat([block.cells(rows), rows[list(block.choose)]], axis=1)
    columns = []
    for name, column in rows.items():
        if column.dtype.kind == "f" and name not in block.choose:
            columns.append({"name": str(name), "values": plotted(column)})
            continue
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        values = pd.Series(distinct)
        columns.append(
            {
                "name": str(name),
                "values": plotted(values),
                "labels": _labels(values),
                "codes": codes.tolist(),
            }
        )
    text = json.dumps(columns, separators=(",", ":"), default=str)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()


def _labels(values: Iterable[Any]) -> list[str]:
    return [cell_text(value) for value in values]


def _asset(name: str) -> str:
    return (resources.files("vintagecast.evaluation") / "templates" / name).read_text("utf-8")


@cache
def _vega() -> str:
    """The Vega libraries as one script. Bundling takes seconds, so the user's cache keeps it."""
    name = f"vega-lite-{_VEGA_LITE}-{metadata.version('vl-convert-python')}.js.gz"
    kept = platformdirs.user_cache_path("vintagecast") / name
    with contextlib.suppress(OSError, EOFError, ValueError):
        return gzip.decompress(kept.read_bytes()).decode()
    script: str = vl_convert.javascript_bundle(vl_version=_VEGA_LITE)  # type: ignore[call-arg]
    with contextlib.suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        partial = kept.with_suffix(f".{os.getpid()}")
        partial.write_bytes(gzip.compress(script.encode()))
        partial.replace(kept)
    return script
