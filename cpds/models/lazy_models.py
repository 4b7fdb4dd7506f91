"""FPS-IP, EFPS-IP and FORT-IP: the models whose exponential family is added as it is violated."""

from cpds.config.models import FormulationSettings
from cpds.config.schema import Config
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models.families import basic_rows, binary_formulation, capacity_rows, optional_rows
from cpds.models.formulation import Formulation
from cpds.separation.forts import FortConstraints
from cpds.separation.lazy import CycleConstraints


def fps(instance: Instance, config: Config) -> Formulation:
    return _cycle_model(instance, config.formulation, extended=False)


def efps(instance: Instance, config: Config) -> Formulation:
    return _cycle_model(instance, config.formulation, extended=True)


def fort(instance: Instance, config: Config) -> Formulation:
    layout = Layout.of(instance, propagations=False, idle_channels=True)
    rows = capacity_rows(layout) | optional_rows(layout, config.formulation)
    return binary_formulation(layout, rows, {"lazy-fort": FortConstraints(layout)})


def _cycle_model(instance: Instance, settings: FormulationSettings, *, extended: bool) -> Formulation:
    layout = Layout.of(instance, idle_channels=True)
    rows = basic_rows(layout) | optional_rows(layout, settings, extended=extended)
    lazy = {"lazy-efps" if extended else "lazy-fps": CycleConstraints(layout, extended=extended)}
    return binary_formulation(layout, rows, lazy)
