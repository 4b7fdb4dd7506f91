"""Tune a separator and a selector with Optuna on some networks, and judge the winner on others.

It needs the extra `tuning`. Runs are measured by work, so the result is the same on a busy machine.
"""

from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import optuna

import cpds
from cpds.campaign import run_campaign
from cpds.report import Report, write_report

SHARED = {"setup": "paper", "efps.enabled": True, "work_limit": 1.0}
TRAINING = ["case57", "case118", "case_ACTIVSg200"]
TESTING = ["case89pegase", "case145", "case300", "case_ACTIVSg500", "case1354pegase"]
CHANNELS, SHIFT = [1, 2], 0.05


def settings_of(trial: optuna.trial.BaseTrial) -> dict[str, Any]:
    return {
        "efps.inequality": trial.suggest_categorical("inequality", ["efps", "chords", "lifted"]),
        "efps.max_cuts": trial.suggest_int("max_cuts", 10, 1000, log=True),
        "cuts.selector": "hybrid",
        "cuts.hybrid.objective_parallelism": trial.suggest_float("objective_parallelism", 0, 1),
        "cuts.hybrid.max_parallelism": trial.suggest_float("max_parallelism", 0.1, 0.95),
    }


def tune(networks: Sequence[str], trials: int) -> dict[str, Any]:
    def mean_work(trial: optuna.Trial) -> float:
        config = SHARED | settings_of(trial)
        results = [cpds.solve(network, k, config=config) for network in networks for k in CHANNELS]
        return geometric_mean(result.stats["work"] + SHIFT for result in results)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(mean_work, n_trials=trials)
    return settings_of(study.best_trial)


def judge(winner: dict[str, Any], networks: Sequence[str], folder: Path) -> Report:
    """Its score in the tuning flatters it, so it meets other networks and other seeds."""
    instances = {"networks": list(networks), "k": CHANNELS, "seeds": [1, 2], "shuffle": True}
    run_campaign(instances | {"configs": {"untuned": SHARED, "tuned": SHARED | winner}}, folder)
    return write_report(folder, measure="work", shift=SHIFT)


if __name__ == "__main__":
    best = tune(TRAINING, trials=30)
    report = judge(best, TESTING, Path("runs/tuning"))
    print(best, *report.verdicts, report.page, sep="\n")
