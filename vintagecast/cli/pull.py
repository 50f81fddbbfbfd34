"""The `pull` command."""

from __future__ import annotations

import typer

from vintagecast.cli.common import (
    DEFAULT_WORKSPACE,
    StudyArgument,
    WorkspaceOption,
    note,
    notes,
    print_table,
)


def pull(study: StudyArgument, workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Bring each series' new vintages from its source.

    What has come is kept even if the rest fails. The exit status is then 1, or 2 if the study
    cannot run on what is stored.

    Example: vintagecast pull us-nowcast.toml
    """
    from vintagecast.api.pull import pull_report

    report = pull_report(study, workspace)
    if report.series:
        print_table(report.table().drop(columns="problem"))
    else:
        note('No series of this study has a source, such as source = "alfred:GDPC1".')
    notes(report.notes)
    if failed := [series for series in report.series if series.problem]:
        raise typer.Exit(1 if all(series.usable for series in failed) else 2)
