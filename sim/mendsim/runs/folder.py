"""The folder behind `--out`: whose run it holds, and which of its files are ours to replace."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from mendsim.errors import InputError
from mendsim.files import replacing, write_text
from mendsim.runs.checkpoint import Checkpoint
from mendsim.runs.recipe import Recipe

FORMAT = 1
SUMMARY = "summary.json"
MANIFEST = ".mendsim.json"
CHECKPOINT = "checkpoint.sqlite"

_USUAL = (SUMMARY, CHECKPOINT, "metrics.csv", "replications.csv", "report.html")
_DRAFT = re.compile(r"\.[0-9a-f]{12}\.part")
_WAY_OUT = "Choose another folder, or give --overwrite"


class Folder:
    """A folder held for one run. Making it refuses a folder that is not free for that run.

    Without a recipe it is held for the run that is already there, to add files to it.
    """

    def __init__(self, path: Path, recipe: Recipe | None, *, overwrite: bool = False) -> None:
        self.path = path
        self._overwrite = overwrite
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: is a file, and --out needs a folder.")
        manifest = self._read_manifest()
        self._identity = recipe.identity() if recipe else manifest["identity"]
        self._files: set[str] = set(manifest["files"])
        # The run whose results are there, which stay until those of the next are ready.
        self._saved: dict[str, Any] = manifest["saved"]
        different = manifest["identity"] not in (None, self._identity)
        if different and not overwrite:
            raise InputError(
                f"{path}: holds a different run (another command, scenario, seed or input)."
                f" {_WAY_OUT} to replace it."
            )
        if recipe:
            self._refuse_foreign([*_USUAL, *(f"{name}.toml" for name in recipe.scenarios)])
        path.mkdir(parents=True, exist_ok=True)
        if manifest["identity"] is None:
            # Noted before the file exists, or a kill would leave it looking like the user's.
            self._own([CHECKPOINT])
            (path / CHECKPOINT).unlink(missing_ok=True)
        self.checkpoint = Checkpoint(path / CHECKPOINT)
        try:
            self._tidy(different)
        except BaseException:
            self.checkpoint.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.checkpoint.close()

    def add(self, name: str, content: bytes) -> None:
        """Write one more file, such as a report, which goes when the results are replaced."""
        self._refuse_foreign([name])
        self._own([name])
        with replacing(self.path / name) as stream:
            stream.write(content)

    def replace(self, files: Mapping[str, bytes], replications: int) -> None:
        """Put a run's results in place of the old ones. A failure leaves the old ones whole."""
        same = self._saved.get("identity") == self._identity
        if same and replications < self._saved["replications"] and not self._overwrite:
            raise InputError(
                f"{self.path}: holds {self._saved['replications']:,} replications of this run,"
                f" more than these {replications:,}. {_WAY_OUT} to replace them."
            )
        self._refuse_foreign(files)
        self._own(files)
        with ExitStack() as drafts:
            # Drafts take their places in reverse, so the summary comes last and vouches for all.
            for name in sorted(files, key=lambda name: name != SUMMARY):
                stream = drafts.enter_context(replacing(self.path / name))
                stream.write(files[name])
                stream.flush()
            (self.path / SUMMARY).unlink(missing_ok=True)
        for name in self._files - {*files, CHECKPOINT}:
            # A trace is as true of a longer run; a report is not.
            if not (same and name.endswith(".csv")):
                (self.path / name).unlink(missing_ok=True)
                self._files.remove(name)
        self._saved = {"identity": self._identity, "replications": replications}
        self._own([])

    def _tidy(self, different: bool) -> None:
        for entry in self.path.iterdir():
            if _DRAFT.fullmatch(entry.name):
                entry.unlink()
        if different:
            self.checkpoint.clear()
            self._own([])

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        foreign = [n for n in names if n not in self._files and (self.path / n).exists()]
        if foreign and not self._overwrite:
            raise InputError(
                f"{self.path}: saving here would replace {', '.join(foreign)},"
                f" which mendsim did not write. {_WAY_OUT}."
            )

    def _own(self, names: Iterable[str]) -> None:
        self._files.update(names)
        manifest = {
            "format": FORMAT,
            "identity": self._identity,
            "saved": self._saved,
            "files": sorted(self._files),
        }
        write_text(self.path / MANIFEST, json.dumps(manifest, indent=2) + "\n")

    def _read_manifest(self) -> dict[str, Any]:
        """What the folder says of itself. One that says nothing usable holds nothing of ours."""
        try:
            found = json.loads((self.path / MANIFEST).read_bytes())
            if found["format"] == FORMAT and all(map(is_plain_name, found["files"])):
                return {key: found[key] for key in ("identity", "saved", "files")}
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            pass
        return {"identity": None, "saved": {}, "files": []}


def is_plain_name(name: str) -> bool:
    """Whether a file's name keeps it inside its folder."""
    return re.fullmatch(r"\w[\w.-]*", name) is not None
