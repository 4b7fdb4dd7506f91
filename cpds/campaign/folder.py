"""The folder of a campaign: `campaign.json` lists the runs it wants, `runs/` holds those that are done.

Every file is replaced in one step, so a reader or a resumed campaign never meets half of one.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cpds.campaign.job import Job
from cpds.campaign.record import FORMAT_VERSION, Record
from cpds.campaign.run import Run
from cpds.campaign.table import from_csv, to_csv
from cpds.errors import InputError
from cpds.io.output import write_atomically

_LOCK = "campaign.lock"


@dataclass(frozen=True)
class Contents:
    title: str
    runs: list[Run]
    missing: int
    """Runs that the campaign wants and has not done."""


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._manifest = self.path / "campaign.json"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """The right to write. The system takes the lock back when its process dies, however it dies."""
        lock = FileLock(self.path / _LOCK, timeout=0)
        try:
            self._check_is_ours()
            (self.path / "runs").mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"another campaign is running in {self.path}") from None
        except OSError as error:
            raise InputError(f"cannot write to the folder {self.path}: {error.strerror or error}") from None
        try:
            if not self._manifest.exists():
                self.write_plan("", "", [])
            yield
        finally:
            lock.release()

    def write_plan(self, title: str, source: str, jobs: Sequence[Job]) -> None:
        runs = [{"key": job.key, "network": job.network.name, "config": job.setup.name} for job in jobs]
        manifest = {"format_version": FORMAT_VERSION, "title": title, "source": source, "runs": runs}
        write_atomically(self._manifest, json.dumps(manifest) + "\n")

    def write_record(self, key: str, record: Record) -> None:
        write_atomically(self._file(key), json.dumps(record, separators=(",", ":")) + "\n")

    def write_table(self, runs: Sequence[Run]) -> None:
        write_atomically(self.path / "results.csv", to_csv(runs))

    def read_run(self, key: str, network: str, config: str) -> Run | None:
        """A file that a failing disk has damaged counts as missing."""
        try:
            record = json.loads(self._file(key).read_bytes())
            return Run.from_record(record, network=network, config=config, key=key)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def read(self) -> Contents:
        """Safe while a campaign is writing."""
        manifest = self._read_manifest()
        runs = [self.read_run(run["key"], run["network"], run["config"]) for run in manifest["runs"]]
        return Contents(manifest["title"], [run for run in runs if run], runs.count(None))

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
            if manifest["format_version"] <= FORMAT_VERSION:
                runs = [
                    {name: str(run[name]) for name in ("key", "network", "config")}
                    for run in manifest["runs"]
                ]
                return {"title": str(manifest["title"]), "runs": runs}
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


def read_contents(path: str | Path) -> Contents:
    """Of a campaign folder, or of a `results.csv` on its own."""
    return Contents(Path(path).stem, from_csv(path), 0) if os.path.isfile(path) else Folder(path).read()


def read_runs(path: str | Path) -> list[Run]:
    """The finished runs in a campaign folder or in a `results.csv`."""
    return read_contents(path).runs
