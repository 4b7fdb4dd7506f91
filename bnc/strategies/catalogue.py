"""The strategies that a run's parameters ask for."""

from bnc.model import check_rows
from bnc.rows import Rows
from bnc.search.run import Run
from bnc.search.strategies import Strategies
from bnc.strategies.first_order import FirstOrderRoot
from bnc.strategies.restarts import RestartOnFixing
from bnc.strategies.splitting import SplitIntoParts
from bnc.strategies.subproblems import BoxSearch


def strategies_of(run: Run) -> Strategies:
    parameters, columns = run.parameters, run.parameters.first_order_columns
    coupling = _declared_coupling(run) if parameters.splitting else None
    regions = parameters.region_search if parameters.splitting and run.lattice.step else None
    return Strategies(
        large_root=FirstOrderRoot(columns, parameters.first_order, regions) if columns else None,
        restarts=RestartOnFixing(parameters.restart_share) if parameters.restarts else None,
        splitting=None if coupling is None else SplitIntoParts(coupling),
        subproblems=None if run.witness else BoxSearch(),
    )


def _declared_coupling(run: Run) -> Rows | None:
    """`None` if some lazy constraints do not say which columns they tie together."""
    declarations = [getattr(entry.plugin, "coupling", None) for entry in run.plugins.lazy]
    if not all(declarations):
        run.notes.append("splitting is off, as some lazy constraints have no method coupling()")
        return None
    coupling = Rows.stack([declare() for declare in declarations if declare])
    if coupling.width > run.model.num_columns:
        check_rows(coupling, run.model.num_columns, "the coupling of lazy constraints")
    return coupling
