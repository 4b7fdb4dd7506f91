"""Progress on standard error: a bar on a terminal or in a notebook, and a line now and then in a log file."""

import sys
import time

from tqdm import tqdm

from bnc.text import can_show_bar
from cpds.campaign.run import Run
from cpds.io.text import printable

LINE_SECONDS = 30


class Progress:
    def __init__(self, label: str, done: int, total: int, shown: bool) -> None:
        self._label, self._done, self._total, self._shown = label, done, total, shown
        self._bar = None
        self._last_line = time.monotonic()
        if shown and done < total and can_show_bar():
            self._bar = tqdm(
                desc=label, total=total, initial=done, unit="run", smoothing=0, miniters=1, leave=False
            )

    def count(self, run: Run) -> None:
        self._done += 1
        if run.failed:
            self.say(f"{run}: {run.status}: {run.message}")
        if self._bar is not None:
            self._bar.set_postfix_str(printable(run), refresh=False)
            self._bar.update()
        elif time.monotonic() - self._last_line > LINE_SECONDS:
            self._last_line = time.monotonic()
            self.say(f"{self._label}: {self._done} of {self._total} done")

    def say(self, text: str) -> None:
        if self._shown:
            tqdm.write(printable(text), sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
