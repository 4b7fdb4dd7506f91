"""k*: the fewest channels with which a network needs no more PMUs than with unlimited ones."""

from collections.abc import Callable, Generator, Sequence

from cpds.campaign.job import Job, Network, default_setup
from cpds.campaign.run import Run
from cpds.errors import InputError

Solve = Callable[[Sequence[Job]], list[Run]]


def find_k_stars(networks: Sequence[Network], time_limit: float, solve: Solve) -> dict[str, int]:
    """The searches of all networks advance in step, so that `solve` can run their probes side by side."""
    searches = {network.name: _bisect(network, time_limit) for network in networks}
    probes = {name: next(search) for name, search in searches.items()}
    found = {}
    while probes:
        for name, run in zip(list(probes), solve(list(probes.values())), strict=True):
            try:
                probes[name] = searches[name].send(run)
            except StopIteration as end:
                found[name] = end.value
                del probes[name]
    return found


def _bisect(network: Network, time_limit: float) -> Generator[Job, Run, int]:
    """The optimum never grows with k, and the root bound alone usually shows that a k is too small."""
    root, full = (default_setup("k*", time_limit=time_limit, node_limit=nodes) for nodes in (1, None))
    unlimited = yield Job(network, None, full)
    if not unlimited.solved:
        raise _undecided(unlimited)
    if unlimited.objective is None:
        return 0
    low, high = 0, int(network.instance.degree.max(initial=0))
    while low < high:
        k = (low + high) // 2
        for setup in (root, full):
            run = yield Job(network, k, setup)
            if run.objective == unlimited.objective:
                high = k
                break
            if run.status == "infeasible" or (run.lower_bound or 0) > unlimited.objective:
                low = k + 1
                break
        else:
            raise _undecided(run)
    return low


def _undecided(run: Run) -> InputError:
    return InputError(
        f"k* is unknown: the solve of {run} ended with {run.message or run.status}. "
        "Raise k_star_time_limit, or list this network's k."
    )
