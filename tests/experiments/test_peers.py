import pytest

from cpds import solve
from cpds.campaign.external import objections
from cpds.config import make_config
from cpds.io import load
from experiments import peers
from tests.oracle import brute_force, random_instance


@pytest.fixture(
    params=[("scip", "pyscipopt"), ("highs", "highspy"), ("gurobi", "gurobipy")], ids=lambda p: p[0]
)
def peer(request):
    pytest.importorskip(request.param[1])
    return getattr(peers, request.param[0])


@pytest.mark.parametrize("model", ["efps-outp-init", "efps", "fort", "bri"])
def test_peers_agree_with_brute_force(peer, model):
    for seed in range(16):
        instance = random_instance(seed, extended=seed % 2).with_k(seed % 3)
        outcome = peer(instance, make_config({"model": model, "seed": seed})).outcome(instance)
        assert outcome["objective"] == outcome["lower_bound"] == brute_force(instance)
        assert outcome["status"] in ("optimal", "infeasible")
        assert objections(instance, outcome) == []


def test_lazy_rows_reach_the_peer(peer):
    instance = load("case14", "all").instance.with_k(1)
    ours = solve(instance, 1, model="efps")  # first, as a worker may have used HiGHS in another way
    answer = peer(instance, make_config({"model": "efps"}))
    assert answer.placement.size == ours.objective
    assert answer.stats["plugins"]["lazy"]["kept"] > 0


def test_a_peer_without_time_says_so(peer):
    instance = load("case118").instance.with_k(2)
    outcome = peer(instance, make_config({"model": "efps", "time_limit": 0})).outcome(instance)
    assert outcome["status"] == "time_limit" and objections(instance, outcome) == []


@pytest.mark.parametrize("reductions", [True, False])
def test_highs_on_the_reduced_parts_agrees_with_brute_force(reductions):
    for seed in range(16):
        instance = random_instance(seed, 12).with_k(seed % 3)
        outcome = peers.highs_on_parts(instance, make_config({"reductions": reductions})).outcome(instance)
        assert outcome["objective"] == outcome["lower_bound"] == brute_force(instance)
        assert objections(instance, outcome) == []
