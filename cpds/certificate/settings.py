"""Which settings a certificate can follow."""

from cpds.config.presets import supported
from cpds.config.schema import Config
from cpds.config.switches import Obstacle
from cpds.errors import InputError

_CYCLE_INEQUALITIES = ("efps", "fps", "entry")
EXPLAINED_SEPARATORS = ("entry", "entry-forts", "efps")
"""Their cuts have a reason that the checker knows. Of the others, only rounding cuts are used."""
UNCERTIFIED = Obstacle(
    "cliques. mir. gomory. region_search. search.propagation search.reduced search.restart search.split "
    "search.exhaustion closed_sets. joint. window_cuts.",
    "a certificate cannot follow it",
)


def refuse_uncertifiable(config: Config, lower_bound: float = 0) -> None:
    """Raise `InputError`, with the reason, if a solve with these settings could not prove its bound."""
    if config.separators:
        cause = f"the separator {config.separators[0].target}: the checker cannot derive your own cuts"
    elif own := (*config.plugins.constraints, *config.plugins.reductions):
        cause = f"{own[0].title}: the checker knows no constraints or reduction rules of your own"
    elif "certificates" not in supported(config.model):
        cause = f"the model {config.model}: the checker knows the rows of strong, fps, efps, fort only"
    elif config.efps.enabled and config.efps.inequality not in _CYCLE_INEQUALITIES:
        cause = f"efps.inequality = {config.efps.inequality}: the checker does not know these rows"
    elif lower_bound:
        cause = "a lower_bound of your own: nothing proves it"
    else:
        return
    raise InputError(f"cannot write a certificate with {cause}")
