"""The default model: the paper's rows, made complete by entry cuts in place of EFPS cuts."""

from cpds.config.schema import Config
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models import families
from cpds.models.formulation import Formulation
from cpds.models.last_bus import last_bus_rows
from cpds.separation.entry_lazy import LazyEntryCuts


def build(instance: Instance, config: Config) -> Formulation:
    layout = Layout.of(instance)
    rows = families.basic_rows(layout) | families.optional_rows(layout, config.formulation)
    if config.formulation.last_bus:
        rows["last_bus"] = last_bus_rows(layout)
    return families.binary_formulation(layout, rows, {"entry-lazy": LazyEntryCuts(layout)})
