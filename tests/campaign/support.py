import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

SOLVERS = Path(__file__).with_name("solvers.py")
EVERYWHERE = f"{SOLVERS}:everywhere"
PAGE = (Path(__file__).parents[2] / "docs/campaigns.md").read_text("utf-8")


def block(language, word):
    (text,) = (text for text in re.findall(rf"```{language}\n(.*?)```", PAGE, re.S) if word in text)
    return text


def records(folder):
    """By configuration, k and seed."""
    found = (json.loads(path.read_text()) for path in (folder / "runs").glob("*.json"))
    return {(record["run"]["config"], record["k"], record["run"]["seed"]): record for record in found}


def held_campaign(folder, seeds, held_seed):
    """A campaign whose run with `held_seed` waits for the file `gate`. Each start is noted in `diary`."""
    shutil.copy(SOLVERS, folder)
    path = folder / "held.toml"
    path.write_text(
        f'networks = ["case14"]\nk = 1\nseeds = {list(seeds)}\n'
        '[configs.held]\nsolver = "solvers.py:everywhere"\n'
        f"options = {{diary = '{folder / 'diary'}', gate = '{folder / 'gate'}', held_seed = {held_seed}}}\n"
    )
    return path


def starts(folder):
    """The seed, process and parent process of each run that has started."""
    diary = folder / "diary"
    return (
        [tuple(map(int, line.split())) for line in diary.read_text().splitlines()] if diary.exists() else []
    )


def start_cli(*arguments):
    # Tests started in the background would pass on an ignored Ctrl-C.
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [
        sys.executable,
        "-c",
        f"{listen}; import cpds.cli; exit(cpds.cli.main())",
        *map(str, arguments),
    ]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for(condition):
    deadline = time.monotonic() + 180  # only so that a broken test ends
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.03)
    return value
