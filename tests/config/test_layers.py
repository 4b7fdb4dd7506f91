import json
from typing import get_args

import numpy as np
import pytest

from cpds import InputError
from cpds.config import Config, make_config, to_dict
from cpds.config.models import FormulationSettings, ModelName
from cpds.config.plugins import UserSeparator


def test_no_layer_gives_the_defaults():
    assert make_config() == Config()


def test_later_layers_win_key_by_key_and_are_left_unchanged():
    first = {"efps": {"finder": "short", "every": 3}, "seed": 1}
    config = make_config(first, {"efps.every": 5}, {"seed": 2})
    assert (config.efps.finder, config.efps.every, config.seed) == ("short", 5, 2)
    assert first == {"efps": {"finder": "short", "every": 3}, "seed": 1}


def test_the_preset_lies_below_every_layer():
    config = make_config({"formulation.init": False, "formulation.inp": True}, {"model": "efps-outp-init"})
    assert config.formulation == FormulationSettings(inp=True, outp=True, init=False, links=False)


@pytest.mark.parametrize("model", [name for name in get_args(ModelName) if name != "strong"])
def test_a_paper_model_has_generic_cuts_only(model):
    config = make_config({"model": model})
    extras = [config.efps, config.entry, config.reductions, config.decomposition]
    assert not config.formulation.links and not any(section.enabled for section in extras)
    assert config.modular.enabled
    assert config.rounding.enabled or not model.startswith(("bri", "jov"))


@pytest.mark.parametrize("model", get_args(ModelName))
def test_a_configuration_survives_json(model):
    separators = ["a.b:C", {"target": "x.py:f", "every": 0, "options": {"sizes": [1, 2]}}]
    config = make_config({"model": model, "time_limit": 3, "separators": separators})
    assert json.loads(json.dumps(to_dict(config))) == to_dict(config)
    assert make_config(to_dict(config)) == config == make_config(config)


def test_short_forms():
    config = make_config(
        {"efps": True, "entry": "off", "time-limit": float("inf"), "node_limit": "none"},
        {"seed": np.int64(4), "threads": 2.0, "trace": np.True_},
    )
    assert config.efps.enabled and not config.entry.enabled and config.trace is True
    assert config.time_limit is None and config.node_limit is None
    assert (config.seed, config.threads) == (4, 2) and type(config.seed) is type(config.threads) is int


@pytest.mark.parametrize("given", ["m:f", ["m:f"], [{"target": "m:f"}]])
def test_a_single_separator_can_be_amended(given):
    config = make_config({"separators": given}, {"separators.every": 0, "separators.options.size": 3})
    assert config.separators == (UserSeparator(target="m:f", every=0, options={"size": 3}),)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"time_limt": 1}, "unknown setting 'time_limt'. Did you mean time_limit"),
        ({"efps.findr": "exact"}, "unknown setting 'efps.findr'. Did you mean efps.finder"),
        ({"efsp.finder": "exact"}, "Did you mean efps.finder"),
        ({"outp": True}, "Did you mean formulation.outp"),
        ({"seed.x": 1}, "unknown setting 'seed.x'"),
        ({"zzz": 1}, "Keys: model, setup, lp"),
        ({"model": "efps-out"}, "model cannot be 'efps-out'. Did you mean efps-outp"),
        ({"model": ["fps"]}, "Choices: strong, fps"),
        ({"efps": {"order": "eficacy"}}, "efps.order cannot be 'eficacy'. Did you mean efficacy"),
        ({"efps": "exact"}, "efps is a table of settings"),
        ({"efps": [1]}, "efps is a table of settings"),
        ({"efps.trim": 2}, "efps.trim must be true or false"),
        ({"seed": True}, "seed must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"seed": None}, "seed must be a whole number"),
        ({"time_limit": float("nan")}, "time_limit must be a number"),
        ({"time_limit": "1h"}, "time_limit must be a number"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"efps.threshold": 2}, "efps.threshold must be at most 1"),
        ({"efps.every": -1}, "every must"),
        ({"separators": "mine.py"}, "module:object"),
        ({"separators": [{"every": 1}]}, "separators.target is missing"),
        ({"separators": [3]}, "target must be text"),
        ({"separators": [{"target": "m:f", "options": {"a": {1}}}]}, "plain data"),
        ({"model": "fort", "entry": True}, "no propagation columns, so it cannot take entry.enabled"),
    ],
)
def test_mistakes_are_named(layer, message):
    with pytest.raises(InputError, match=message):
        make_config(layer)
