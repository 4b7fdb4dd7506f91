"""The `models` of a campaign file: any integer programs, solved by `bnc` alone."""

import glob
import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import bnc
from bnc.settings.convert import convert
from bnc.settings.loading import load_target
from bnc.settings.obstacles import departures
from bnc.settings.schema import Settings
from bnc.settings.setup import read_problem, solver_for
from cpds.campaign.job import Program, Setup, digest
from cpds.campaign.source import Source, read_source
from cpds.campaign.values import listed
from cpds.config import Config, make_config, to_dict
from cpds.config.layers import flattened
from cpds.errors import InputError

_USUAL = to_dict(Settings())  # type: ignore[arg-type]


def read_programs(items: Any, folder: Path) -> list[Program]:
    programs = [program for item in listed(items, "models") for program in _programs(item, folder)]
    names = [program.name for program in programs]
    if len(set(names)) < len(names):
        raise InputError(f"two models are named {max(names, key=names.count)}")
    return programs


def _programs(item: Any, folder: Path) -> list[Program]:
    if callable(item) or ":" in Path(str(item)).name:
        source = read_source(item, folder, "model")
        return [Program(source.name, source, digest(source.describe()), {"name": source.name})]
    if not isinstance(item, str | os.PathLike):
        raise InputError(
            f"a model is a file, or a function that makes a bnc.Solver, not {type(item).__name__}"
        )
    pattern = os.path.expanduser(item)
    matches = [pattern] if (folder / pattern).is_file() else sorted(glob.glob(pattern, root_dir=folder))
    if not matches:
        raise InputError(f"no file matches {folder / pattern}")
    return [_from_file(folder / match) for match in matches]


def _from_file(path: Path) -> Program:
    name, model = Path(path.name.removesuffix(".gz")).stem, read_problem(str(path))
    assert isinstance(model, bnc.Model)
    return Program(
        name, model, hashlib.sha256(path.read_bytes()).hexdigest(), {"name": name, "source": path.name}
    )


def check_setups(setups: Sequence[Setup], programs: Sequence[Program], shuffle: bool) -> None:
    if shuffle and any(isinstance(program.problem, Source) for program in programs):
        raise InputError("shuffle cannot reorder the columns under a function's own plug-ins")
    known = tuple(flattened(_USUAL))
    for setup in setups:
        foreign = [key for key in departures(make_config(setup.settings), Config()) if key not in known]
        if foreign := foreign + ["solver"] * bool(setup.solver) + ["certify"] * setup.certify:
            raise InputError(
                f"configs.{setup.name}: {foreign[0]} is for networks, and does not apply to models"
            )


def solve_program(
    program: Program, settings: Mapping[str, Any], scratch: Path, shuffle: int = 0
) -> dict[str, Any]:
    """The keys of a result. Reports know minima only, so a maximum's objective and bounds are negated."""
    problem = program.problem
    if isinstance(problem, Source):
        problem = load_target(problem.target(scratch), "model")
    elif shuffle:
        problem = _shuffled(problem, shuffle)
    solver = solver_for(problem, convert(Settings, _known_to_bnc(settings, _USUAL), ""))
    sign, progress = -1 if solver.model.maximize else 1, list[dict[str, Any]]()

    def bounds(seconds: float, bound: float, objective: float) -> dict[str, Any]:
        return {"seconds": seconds, "lower_bound": sign * bound, "objective": sign * objective}

    def follow(event: Any) -> None:
        if event.kind == "incumbent" or not progress or event.seconds > 1.05 * progress[-1]["seconds"]:
            progress.append(bounds(event.seconds, event.bound, event.objective))

    solver.add_observer(follow)  # type: ignore[arg-type]
    if (result := solver.solve()).status == "unbounded":
        raise InputError(f"the model {program.name} is unbounded")
    stats = result.to_dict()["stats"] | {
        "lp_bound": sign * result.lp_bound,
        "root_bound": sign * result.root_bound,
    }
    stats |= {"variables": solver.model.num_columns, "constraints": len(solver.model.rows)}
    last = bounds(result.seconds, result.bound, result.objective)
    return last | {"status": result.status, "stats": stats, "progress": [*progress, last]}


def _known_to_bnc(settings: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _known_to_bnc(value, usual[name]) if isinstance(usual[name], Mapping) else value
        for name, value in settings.items()
        if name in usual
    }


def _shuffled(model: bnc.Model, seed: int) -> bnc.Model:
    rng = np.random.default_rng(seed)
    order, rows = rng.permutation(model.num_columns), model.rows.take(rng.permutation(len(model.rows)))
    moved = {
        name: getattr(model, name)[order] for name in ("objective", "lower", "upper", "integer", "priority")
    }
    return model.replace(rows=replace(rows, indices=np.argsort(order)[rows.indices]), names=None, **moved)
