"""Any command's results as files, and back: summary.json, scenarios and CSV tables."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from mendsim._version import __version__
from mendsim.errors import InputError
from mendsim.runs import spreadsheets
from mendsim.runs.folder import FORMAT, SUMMARY, Folder, is_plain_name
from mendsim.runs.recipe import Recipe, recorded_weather
from mendsim.scenario.loading import load
from mendsim.scenario.writing import as_toml

_ENVELOPE = ("format", "command", "version", "inputs", "scenarios", "tables")


@dataclass(frozen=True)
class Archive:
    """What a command saves. `results` is its JSON; each table becomes NAME.csv."""

    recipe: Recipe
    results: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    version: str = __version__


def write_archive(folder: Folder, archive: Archive) -> None:
    recipe = archive.recipe
    if clashes := set(_ENVELOPE) & set(archive.results):
        raise ValueError(f"{SUMMARY} keeps these keys for itself: {sorted(clashes)}")
    summary = {
        "format": FORMAT,
        "command": recipe.command,
        "version": archive.version,
        "inputs": dict(recipe.inputs),
        "scenarios": list(recipe.scenarios),
        **archive.results,
        "seed": recipe.seed,
        "tables": {name: spreadsheets.layout(table) for name, table in archive.tables.items()},
    }
    files = _scenario_files(recipe)
    files |= {f"{name}.csv": spreadsheets.to_csv(table) for name, table in archive.tables.items()}
    files[SUMMARY] = (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()
    replications = archive.results.get("replications")
    folder.replace(files, replications if isinstance(replications, int) else 0)


def read_archive(path: Path) -> Archive:
    """What any command saved in a folder."""
    folder = path.parent if path.name == SUMMARY else path
    summary = _read_summary(folder)
    try:
        if not all(map(is_plain_name, [*summary["scenarios"], *summary["tables"]])):
            raise LookupError("plain file names")
        scenarios = {name: load(folder / f"{name}.toml") for name in summary["scenarios"]}
        tables = {
            name: spreadsheets.read_csv(folder / f"{name}.csv", layout)
            for name, layout in summary["tables"].items()
        }
        recipe = Recipe(summary["command"], scenarios, summary["seed"], summary["inputs"])
        results = {key: value for key, value in summary.items() if key not in _ENVELOPE}
        return Archive(recipe, results, tables, summary["version"])
    except FileNotFoundError as error:
        raise InputError(f"{error.filename}: missing from the saved results.") from error
    except (LookupError, TypeError, AttributeError) as error:
        raise damaged(folder, error) from error


def damaged(folder: Path, error: Exception) -> InputError:
    return InputError(f"{folder / SUMMARY}: not as mendsim saved it (looking for {error}).")


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(
            f"{folder}: no saved results here, as there is no {SUMMARY}."
            " If a run was stopped, the same command finishes it."
        )
    try:
        summary = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path}: not JSON ({error}).") from error
    if not isinstance(summary, dict) or not isinstance(summary.get("format"), int):
        raise InputError(f"{path}: not a summary that mendsim saved, as it has no format number.")
    if summary["format"] > FORMAT:
        raise InputError(
            f"{path}: format {summary['format']} is newer than this mendsim reads ({FORMAT})."
            " Upgrade mendsim."
        )
    return summary


def _scenario_files(recipe: Recipe) -> dict[str, bytes]:
    """The scenarios, with copies of the files that they refer to."""
    files = {}
    for name, scenario in recipe.scenarios.items():
        data = scenario.to_dict()
        for number, weather in enumerate(recorded_weather(data), 1):
            source = Path(weather["record"])
            copy = f"{name}-weather-{number}{source.suffix}"
            weather["record"] = copy if is_plain_name(copy) else Path(copy).stem
            files[weather["record"]] = source.read_bytes()
        files[f"{name}.toml"] = as_toml(data).encode()
    return files
