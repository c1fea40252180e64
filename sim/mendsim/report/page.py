"""The report as one HTML page that asks for nothing else."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from mendsim.report import repeating
from mendsim.report.contents import chapters
from mendsim.report.images import embedded
from mendsim.runs import overview
from mendsim.runs.archive import Archive
from mendsim.runs.result import Result
from mendsim.studies.study import Study
from mendsim.wording import printable

_MOST_ROWS = 100
_LONGEST_WORD = 16
_PIECE = re.compile(rf"\s*\S{{1,{_LONGEST_WORD}}}?(?:[._](?!\d)|\s+|$)|\s*\S{{{_LONGEST_WORD}}}")
_KINDS = {
    "run": "Simulation",
    "compare": "Comparison",
    "sweep": "Sweep",
    "optimise": "Optimisation",
    "sensitivity": "Sensitivity analysis",
    "validate": "Validation",
}


def page(found: Result | Study, archive: Archive) -> bytes:
    scenarios = list(repeating.given_scenarios(archive.recipe).values())
    names = dict.fromkeys(scenario.name for scenario in scenarios)
    text = _template().render(
        kind=_KINDS[archive.recipe.command],
        title=" against ".join(names) or "The built-in suite",
        description=scenarios[0].description if len(names) == 1 else None,
        finding=found.finding,
        warnings=found.warnings,
        chapters=chapters(found, archive),
        most_rows=_MOST_ROWS,
        extent=extent(found),
        version=archive.version,
        command=repeating.command_line(archive),
        inputs=list(repeating.inputs(archive.recipe)),
    )
    return text.encode(errors="replace")


def extent(found: Result | Study) -> str:
    """What was simulated, with the seed and the engine."""
    return overview.headline(found) if isinstance(found, Result) else found.headline()


def _breakable(cell: str) -> Markup:
    """A table's cell, which may be folded in a long path or name, but never in a number."""
    text = printable(cell).replace("± ", "±\N{NO-BREAK SPACE}")
    pieces = _PIECE.findall(text) if re.search(r"[^\s\d,]{13}", text) else [text]
    return Markup("<wbr>").join(pieces)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("mendsim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["embedded"] = embedded
    environment.filters["breakable"] = _breakable
    return environment.get_template("report.html.jinja")
