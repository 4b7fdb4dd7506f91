"""From a model's name to its integer program."""

from collections.abc import Callable

from cpds.config import Config
from cpds.config.presets import is_own
from cpds.instance import Instance
from cpds.models import strong
from cpds.models.constraints import with_constraints
from cpds.models.formulation import Formulation
from cpds.models.lazy_models import efps, fort, fps
from cpds.models.own import own_formulation
from cpds.models.timed_models import bri, jov

_BASES: dict[str, Callable[[Instance, Config], Formulation]] = {
    "strong": strong.build,
    "fps": fps,
    "efps": efps,
    "bri": bri,
    "jov": jov,
    "fort": fort,
}
"""A name's suffixes only preset the switches in `config.formulation`."""


def build(instance: Instance, config: Config) -> Formulation:
    """The model that `config` names, with its constraints, for an instance whose capacities are all set."""
    make = own_formulation if is_own(config.model) else _BASES[config.model.partition("-")[0]]
    return with_constraints(make(instance, config), config.plugins.constraints)
