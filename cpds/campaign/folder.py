"""The folder of a campaign: `campaign.json` lists the runs it wants, `runs/` holds those that are done.

Every file is replaced in one step, so a reader or a resumed campaign never meets half of one.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bnc.text import csv_text
from cpds.campaign.job import Job
from cpds.campaign.locking import exclusive
from cpds.campaign.record import ARCHIVE, FORMAT_VERSION, Record
from cpds.campaign.run import Run, k_text
from cpds.campaign.table import from_csv, to_csv
from cpds.errors import InputError
from cpds.io.output import write_atomically
from cpds.io.text import warn
from cpds.result import COSTS_VERSION

_PARTS = ("runs", "references")


@dataclass(frozen=True)
class Contents:
    title: str
    runs: list[Run]
    missing: int
    """Runs that the campaign wants and has not done."""
    references: list[Run] = field(default_factory=list)
    """Solves by the default solver, at most one for each network and k. They are not among the runs."""


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._manifest = self.path / "campaign.json"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """The right to write."""
        with ExitStack() as stack:
            try:
                self._check_is_ours()
                (self.path / "runs").mkdir(parents=True, exist_ok=True)
                stack.enter_context(exclusive(self.path))
            except OSError as error:
                cause = error.strerror or error
                raise InputError(f"cannot write to the folder {self.path}: {cause}") from None
            if not self._manifest.exists():
                self.write_plan("", "", [])
            yield

    def write_plan(
        self, title: str, source: str, jobs: Sequence[Job], references: Sequence[Job] = ()
    ) -> None:
        manifest = {
            "format_version": COSTS_VERSION if any(job.network.has_costs for job in jobs) else FORMAT_VERSION,
            "title": title,
            "source": source,
            "runs": [job.names for job in jobs],
            "references": [job.names for job in references],
        }
        write_atomically(self._manifest, json.dumps(manifest) + "\n")

    def write_record(self, key: str, record: Record) -> None:
        if archive := record.pop(ARCHIVE, None):
            (self.path / "certificates").mkdir(exist_ok=True)
            write_atomically(self.path / "certificates" / f"{key}.zip", archive)
        write_atomically(self._file(key), json.dumps(record, separators=(",", ":")) + "\n")

    def write_table(self, runs: Sequence[Run], is_last: bool = True) -> None:
        self._write_summary("results.csv", to_csv(runs), is_last)

    def write_references(self, runs: Sequence[Run]) -> None:
        rows = (
            {"network": run.network, "k": k_text(run.k), "lower": run.lower_bound, "upper": run.objective}
            for run in runs
        )
        self._write_summary("references.csv", csv_text(["network", "k", "lower", "upper"], rows))

    def _write_summary(self, name: str, text: str, is_last: bool = True) -> None:
        """It only repeats `runs/`, so a spreadsheet that holds it open must not stop the campaign."""
        try:
            write_atomically(self.path / name, text)
        except InputError as error:
            if is_last:
                warn(f"{error}. It is out of date, but all runs are stored: close it and repeat the command")

    def read_run(self, key: str, **names: str) -> Run | None:
        """A file that a failing disk has damaged counts as missing."""
        try:
            record = json.loads(self._file(key).read_bytes())
            return Run.from_record(record, key=key, **names)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def read(self) -> Contents:
        """Safe while a campaign is writing."""
        manifest = self._read_manifest()
        runs, references = (
            [run for names in manifest[part] if (run := self.read_run(**names))] for part in _PARTS
        )
        return Contents(manifest["title"], runs, len(manifest["runs"]) - len(runs), references)

    def _file(self, key: str) -> Path:
        return self.path / "runs" / f"{key}.json"

    def _check_is_ours(self) -> None:
        if self._manifest.exists():
            self._read_manifest()
        elif (self.path / "results.csv").exists():
            raise InputError(
                f"{self.path} holds a results.csv that is not a campaign's; choose another folder"
            )

    def _read_manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads(self._manifest.read_bytes())
            if manifest["format_version"] <= COSTS_VERSION:
                manifest = {"references": []} | manifest
                lists = {part: [_names(run) for run in manifest[part]] for part in _PARTS}
                return {"title": str(manifest["title"]), **lists}
        except OSError as error:
            raise InputError(
                f"{self.path} is not a campaign folder: campaign.json: {error.strerror}"
            ) from None
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._manifest} is damaged or not a campaign's. Move it and results.csv away, "
                "then run the campaign again: finished runs are kept."
            ) from None
        raise InputError(f"{self.path} has format {manifest['format_version']}, which needs a newer cpds")


def _names(listed: dict[str, Any]) -> dict[str, str]:
    listed = {"label": ""} | listed
    return {name: str(listed[name]) for name in ("key", "network", "config", "label")}


def read_contents(path: str | Path) -> Contents:
    """Of a campaign folder, or of a `results.csv` on its own."""
    return Contents(Path(path).stem, from_csv(path), 0) if os.path.isfile(path) else Folder(path).read()


def read_runs(path: str | Path) -> list[Run]:
    """The finished runs in a campaign folder or in a `results.csv`."""
    return read_contents(path).runs
