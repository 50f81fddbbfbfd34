"""The `init` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from vintagecast.api import init as api
from vintagecast.cli.common import DEFAULT_WORKSPACE, WorkspaceOption, note


def init(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A shipped study.", show_default=False)
    ] = None,
    country: Annotated[
        str | None,
        typer.Option("--country", metavar="CODE", help="The country of the study oecd, like DEU."),
    ] = None,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")] = Path(),
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Write a shipped study file; without NAME, list them. The workspace is not touched.

    Example: vintagecast init oecd --country DEU
    """
    if name is None:
        studies = api.shipped_studies()
        width = max(map(len, studies))
        for study, text in studies.items():
            print(f"{study:{width}}  {text.splitlines()[0].removeprefix('# ')}")
        note("Write one with: vintagecast init NAME")
        return
    print(api.init(name, country=country, out=out))
    note("Its first lines say where its data come from and how to run it.")
