"""`mendsim report`: the report of saved results."""

from pathlib import Path
from typing import Annotated

import typer

from mendsim.cli.output import AsJson, print_json, say


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Any command's --out folder.")],
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Also write the tables as results.xlsx.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace these files even if you changed them.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Rebuild report.html from saved results, without simulating."""
    from mendsim.report.publishing import WORKBOOK, write_report

    page = write_report(folder, xlsx=xlsx, overwrite=overwrite)
    written = {"report": str(page), "workbook": str(page.with_name(WORKBOOK)) if xlsx else None}
    if as_json:
        print_json(written)
    else:
        say(f"Wrote {' and '.join(filter(None, written.values()))}")
