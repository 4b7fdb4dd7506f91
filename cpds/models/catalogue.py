"""From a model's name to its integer program."""

from cpds.config import Config
from cpds.instance import Instance
from cpds.models.formulation import Formulation
from cpds.models.lazy_models import efps, fort, fps
from cpds.models.timed_models import bri, jov

_BASES = {"fps": fps, "efps": efps, "bri": bri, "jov": jov, "fort": fort}


def build(instance: Instance, config: Config) -> Formulation:
    """The model that `config` names, for an instance whose capacities are all set."""
    if config.model == "strong":
        from cpds.models import strong

        return strong.build(instance, config)
    # A name's suffixes only preset the switches in `config.formulation`.
    return _BASES[config.model.partition("-")[0]](instance, config.formulation)
