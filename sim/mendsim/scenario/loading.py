"""Reading a scenario from a file, or by the name of a shipped one."""

import os
import tomllib
from pathlib import Path
from typing import Any

from mendsim.errors import InputError, did_you_mean
from mendsim.records.tables.decoding import read_text
from mendsim.scenario.limits import MOST_FILE_BYTES
from mendsim.scenario.schema import Scenario
from mendsim.scenario.shipped import shipped

_MOST_PROBLEMS = 100


def load(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a shipped scenario such as `"pipeline"`.

    Raises `InputError`, whose `problems` name the file, the key and the cause of every error.
    """
    path = find(source)
    data = _read(path)
    data.setdefault("name", path.stem)
    try:
        _anchor_records(data, path.parent)
        return Scenario(**data)
    except InputError as error:
        problems = list(error.problems[:_MOST_PROBLEMS])
        if rest := len(error.problems) - len(problems):
            problems.append(f"and {rest:,} more problems.")
        raise InputError(*(f"{path}: {problem}" for problem in problems)) from None


def find(source: str | os.PathLike[str]) -> Path:
    """The file that `source` means. An existing file comes before a shipped scenario."""
    text, path = os.fspath(source), Path(source)
    if path.exists() and not path.is_dir():
        return path
    if text in shipped():
        return shipped()[text]
    if path.is_dir():
        raise InputError(f"{path}: is a folder; expected a scenario file.")
    nearby = [str(file) for file in path.parent.glob("*.toml")]
    hint = did_you_mean(text, [*nearby, *shipped()])
    raise InputError(f"{path}: there is no such file or shipped scenario.{hint}")


def _read(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MOST_FILE_BYTES:
        raise InputError(f"{path}: is past the limit of {MOST_FILE_BYTES // 10**6} MB.")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None


def _anchor_records(data: dict[str, Any], folder: Path) -> None:
    """Paths in a file are relative to it."""
    weathers = data.get("weather")
    for weather in weathers.values() if isinstance(weathers, dict) else ():
        if isinstance(weather, dict) and isinstance(weather.get("record"), str):
            weather["record"] = str(folder / weather["record"])
