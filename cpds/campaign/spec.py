"""A campaign file, read and checked in full before anything runs."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from bnc.settings.convert import convert
from cpds.campaign.job import Limits, Program, Setup
from cpds.campaign.networks import SHARED_KEYS, Entry, read_networks, with_anchored_lists
from cpds.campaign.programs import check_setups, read_programs
from cpds.campaign.setups import read_setups
from cpds.campaign.values import MAX_RUNS, counts, listed, positive, refuse_unknown, seconds
from cpds.config import Config, anchor_paths, merge_layers
from cpds.costs import NO_CERTIFICATE
from cpds.errors import InputError
from cpds.io.text import naming, read_text

_LIMITS = ("memory_limit", "grace")
_KEYS = (
    "title",
    "include",
    "networks",
    "models",
    "seeds",
    "shuffle",
    "certify",
    "configs",
    "k_star_time_limit",
    "reference_time_limit",
    *_LIMITS,
    *SHARED_KEYS,
)
_MAX_SEED = 2**31 - 1


@dataclass(frozen=True)
class Campaign:
    title: str
    source: str
    """The text of its file."""
    networks: list[Entry]
    setups: list[Setup]
    seeds: list[int]
    shuffle: bool
    limits: Limits
    k_star_time_limit: float
    reference_time_limit: float | None
    """`None` if the file does not say."""


class _Layer(NamedTuple):
    keys: dict[str, Any]
    folder: Path
    """What its paths are relative to."""


def read_campaign(
    campaign: str | Path | Mapping[str, Any], networks_dir: str | Path | None = None
) -> Campaign:
    if networks_dir is not None and not Path(networks_dir).is_dir():
        raise InputError(f"{networks_dir}: no such folder of networks")
    if isinstance(campaign, Mapping):
        return _check(_layers(dict(campaign), Path(), ()), "campaign", "", networks_dir)
    path, text = Path(campaign), read_text(campaign)
    with naming(path):
        return _check(_layers(_parse(text), path.parent, (path.resolve(),)), path.stem, text, networks_dir)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _layers(keys: dict[str, Any], folder: Path, chain: tuple[Path, ...]) -> list[_Layer]:
    """The included files first, so that the including one overrides them."""
    keys = {str(key).replace("-", "_"): value for key, value in keys.items()}
    refuse_unknown(keys, [*_KEYS, *(field.name for field in fields(Config) if field.name != "seed")])
    layers = []
    for name in listed(keys["include"], "include") if "include" in keys else ():
        path = folder / str(name)
        text = read_text(path)
        with naming(path):
            if path.resolve() in chain:
                raise InputError("the file includes itself")
            layers += _layers(_parse(text), path.parent, (*chain, path.resolve()))
    return [*layers, _Layer(with_anchored_lists(keys, folder), folder)]


def _check(layers: list[_Layer], title: str, source: str, networks_dir: str | Path | None) -> Campaign:
    keys = {key: value for layer in layers for key, value in layer.keys.items()}
    folders = {key: layer.folder for layer in layers for key in layer.keys}
    if "networks" not in keys and "models" not in keys:
        raise InputError(
            'networks is missing; above the first [table], write for example networks = ["case300"]'
        )
    settings = merge_layers(
        *(anchor_paths({k: v for k, v in own.items() if k not in _KEYS}, at.absolute()) for own, at in layers)
    )
    seeds = counts(keys.get("seeds", 0), "seeds")
    if max(seeds) > _MAX_SEED:
        raise InputError(f"seeds must be at most {_MAX_SEED}")
    shared, home = (
        {key: keys[key] for key in SHARED_KEYS if key in keys},
        folders.get("networks") or folders["models"],
    )
    certify = convert(bool, keys.get("certify", False), "certify")
    reference = keys.get("reference_time_limit")
    campaign = Campaign(
        title=convert(str, keys.get("title", title), "title"),
        source=source,
        seeds=seeds,
        shuffle=convert(bool, keys.get("shuffle", False), "shuffle"),
        limits=Limits(**{key: positive(keys[key], key) for key in _LIMITS if key in keys}),
        k_star_time_limit=positive(keys.get("k_star_time_limit", 600), "k_star_time_limit"),
        reference_time_limit=None if reference is None else seconds(reference, "reference_time_limit"),
        setups=read_setups(
            keys.get("configs", {"default": {}}), settings, certify, folders.get("configs", home)
        ),
        networks=read_networks(keys["networks"], shared, home, Path(networks_dir or home))
        if "networks" in keys
        else [
            Entry(program, [None]) for program in read_programs(keys["models"], Path(networks_dir or home))
        ],
    )
    if "models" in keys:
        if "networks" in keys or shared:
            raise InputError(
                f"{next(iter(shared), 'networks')} does not go with models: use a campaign for each"
            )
        programs = [entry.network for entry in campaign.networks if isinstance(entry.network, Program)]
        check_setups(campaign.setups, programs, campaign.shuffle)
    if campaign.shuffle and any(setup.certify for setup in campaign.setups):
        raise InputError("certify does not go with shuffle: a certificate holds for one order of the buses")
    if any(s.certify for s in campaign.setups) and any(e.network.has_costs for e in campaign.networks):
        raise InputError(NO_CERTIFICATE)
    runs = sum(len(entry.ks or [0]) for entry in campaign.networks) * len(campaign.setups) * len(seeds)
    if runs > MAX_RUNS:
        raise InputError(f"{runs} runs are more than the limit of {MAX_RUNS}")
    return campaign
