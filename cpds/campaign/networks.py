"""The `networks` of a campaign file."""

import glob
import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from cpds.campaign.job import Network, Program
from cpds.campaign.values import counts, listed, refuse_unknown
from cpds.errors import InputError
from cpds.io.benchmark import benchmark_name
from cpds.io.cases import named_cases, split_part
from cpds.io.loading import BUS_OPTIONS, COST_OPTIONS, OPTIONS, RULES, load_each
from cpds.io.text import naming

SHARED_KEYS = ("k", *OPTIONS)
"""Given for one network, or at the top of the file for all."""


@dataclass(frozen=True)
class Entry:
    network: Network | Program
    ks: list[int | None] | None
    """`None` is 0 up to k*."""


def read_networks(items: Any, shared: Mapping[str, Any], folder: Path, networks_dir: Path) -> list[Entry]:
    """Networks are looked up from `networks_dir`, and lists of buses from `folder`."""
    entries: dict[str, Entry] = {}
    for item in listed(items, "networks"):
        own = dict(item) if type(item) is dict else {"network": item}
        with naming("networks"):
            refuse_unknown(own, ("network", "name", *SHARED_KEYS))
            if "network" not in own:
                raise InputError(f"{item!r} lacks the key network")
        keys = {**shared, **with_anchored_lists(own, folder)}
        sources = _expand(own["network"], networks_dir, is_chosen=networks_dir != folder)
        options = {option: keys.get(option) for option in OPTIONS}
        for mark, loaded in chain.from_iterable(load_each(source, options) for source in sources):
            name = f"{own['name']}{mark}" if "name" in own else loaded.record["name"]
            if name in entries:
                raise InputError(f"two networks are named {name}; give one as {{network = ..., name = ...}}")
            with naming(name):
                if loaded.instance.has_types and "k" in (own if "types" in own else keys):
                    raise InputError("types take the place of k: give one or the other")
                ks = _ks("unlimited" if loaded.instance.has_types else keys.get("k"))
                entries[name] = Entry(Network(name, loaded.instance, loaded.record), ks)
    return list(entries.values())


def with_anchored_lists(keys: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """`keys`, with the files that list buses or costs looked up from `folder`."""
    anchored = dict(keys)
    for option in (*BUS_OPTIONS, *COST_OPTIONS):
        value = keys.get(option)
        if option in COST_OPTIONS and "=" in str(value):
            continue
        if isinstance(value, str) and not (option == "zero_injection" and value.strip().lower() in RULES):
            anchored[option] = folder / os.path.expanduser(value)
    return anchored


def _ks(value: Any) -> list[int | None] | None:
    if value is None:
        raise InputError('k is missing: give a list such as [1, 2], or "all"')
    return None if value in ("all", ["all"]) else counts(value, "k", unlimited=True)


def _expand(network: Any, folder: Path, is_chosen: bool) -> list[Any]:
    """`is_chosen`: the user named this folder, so its files stand in for benchmark networks."""
    if not isinstance(network, str | os.PathLike):
        return [network]
    given = os.path.expanduser(network)
    if os.path.isfile(split_part(folder / given)[0]):
        return [folder / given]
    if benchmark := benchmark_name(given):
        own_copy = folder / f"{benchmark}.graphml"
        return [own_copy if is_chosen and own_copy.is_file() else given]
    if any(mark in given for mark in "*?["):
        paths = [folder / match for match in sorted(glob.glob(given, root_dir=folder, recursive=True))]
        if not (files := [path for path in paths if path.is_file()]):
            raise InputError(f"no file matches {folder / given}")
        return files
    cases = {name.lower(): name for name in named_cases()}
    if given.lower() in cases:
        name = cases[given.lower()]
        return [named_cases()[name] if os.path.exists(name) else name]  # never a file in the current folder
    # A bare name that is no file anywhere gets the reader's suggestions of similar cases.
    return [
        folder / given if Path(given).suffix or os.path.dirname(given) or os.path.exists(given) else given
    ]
