"""Replaying a placement against the monitoring rules, and checking a certificate, without the solver."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from types import EllipsisType
from typing import Any, Literal, NamedTuple

import numpy as np

from bnc.text import html_table
from cpds.costs import Amount
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.costs import pmu_types
from cpds.io.labels import BusIndex, find_arc, labels_of
from cpds.io.loading import COST_OPTIONS, OPTIONS, RULES, Loaded, load
from cpds.io.placements import Claim, Watched, read_claim
from cpds.io.text import FilePath, quoted, warn
from cpds.monitoring import Calculation, Placement, calculate, faults
from cpds.result import COSTS_VERSION, variant_of
from cpds_checker import Proved, Refused, check


class Reason(NamedTuple):
    bus: Hashable
    rule: Literal["pmu", "given", "channel", "propagation"]
    by: Hashable | None = None
    """The PMU that watches the bus, or the zero-injection bus that propagates to it."""


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    network: Loaded
    k: int | None
    placement: Placement
    """Without the PMUs and channels that fit no bus or line."""
    calculation: Calculation
    faults: list[str]
    """What is wrong, apart from the unmonitored buses."""
    notes: list[str] = field(default_factory=list)
    proved: Proved | None = None
    """What the certificate proves for this network, if one was given and accepted."""
    needs_placement: bool = True
    """False if a certificate was given for a result that has no placement, such as an infeasible one."""
    adopted: dict[str, Any] = field(default_factory=dict)
    """The part of the problem that the result chose and the caller did not: `k`, and options of `load`."""

    def __repr__(self) -> str:
        return f"<Verdict: {'valid' if self.valid else 'not valid'}, {self.placement.size} PMUs>"

    def _repr_html_(self) -> str:
        facts = [
            ("valid", self.valid),
            ("PMUs", self.placement.size),
            ("unmonitored buses", len(self.unmonitored)),
        ]
        return html_table(
            [*facts, *(("fault", own) for own in self.faults), *(("note", own) for own in self.notes)]
        )

    @property
    def unmonitored(self) -> list[Hashable]:
        return labels_of(self.network.instance, ~self.calculation.monitored & self.needs_placement)

    @property
    def cost(self) -> Amount | None:
        """If the network has costs."""
        instance = self.network.instance
        return instance.amount(self.placement.cost(instance)) if instance.costs else None

    @property
    def pmu_types(self) -> dict[Hashable, int | str]:
        """Each PMU's bus and the channels of the cheapest type that serves there."""
        return pmu_types(self.network.instance, self.k, self.placement)

    @property
    def valid(self) -> bool:
        return not self.faults and not self.unmonitored

    def reasons(self, bus: Hashable | None = None) -> list[Reason]:
        """Why each bus is monitored, or only the steps that lead to `bus`. Each rests on earlier ones."""
        instance = self.network.instance
        labels, tails, heads = instance.labels, instance.tails, instance.indices
        reasons = {v: Reason(labels[v], "pmu") for v in np.flatnonzero(self.placement.pmu).tolist()}
        for v in np.flatnonzero(instance.monitored).tolist():
            reasons.setdefault(v, Reason(labels[v], "given"))
        for arc in np.flatnonzero(self.placement.channel):
            reasons.setdefault(int(heads[arc]), Reason(labels[heads[arc]], "channel", labels[tails[arc]]))
        for arc in self.calculation.propagations:
            reasons[int(heads[arc])] = Reason(labels[heads[arc]], "propagation", labels[tails[arc]])
        if bus is None:
            return list(reasons.values())
        needed = {BusIndex(labels, self.network.absent)[bus]}
        for arc in self.calculation.propagations[::-1]:
            if heads[arc] in needed:
                needed.update([int(tails[arc]), *instance.neighbours(tails[arc]).tolist()])
        return [reason for v, reason in reasons.items() if v in needed]

    def to_dict(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "k": self.k,
            "pmus": self.placement.size,
            **({} if self.cost is None else {"cost": self.cost}),
            "faults": self.faults,
            "unmonitored": [str(bus) for bus in self.unmonitored],
            "notes": self.notes,
            "adopted": self.adopted,
            "network": self.network.record,
        } | ({} if self.proved is None else {"proved": self.proved._asdict()})


def verify(
    network: Any,
    placement: Any,
    *,
    k: int | EllipsisType | None = ...,
    certificate: FilePath | None = None,
    adopt: bool = True,
    effort: float = 1,
    **options: Any,
) -> Verdict:
    """Check a `Result`, a file, a mapping of PMUs to watched buses, or a list of PMUs that watch all.

    `k` and the `options` of `cpds.io.load` default to what a result records, and `Verdict.adopted` lists
    those that did. With `adopt=False` the result has no say in the problem. Without either, `k` is
    unlimited. The replay shows that a placement works. Only a `certificate` shows that the result's
    `lower_bound` holds, or that the problem is infeasible: if it does not, the verdict is not valid.
    `effort` multiplies the limit on the work of checking it.
    """
    if k is not ... and k is not None and not (isinstance(k, int | np.integer) and k >= 0):
        raise InputError(f"k is a number of channels from 0 up, or None for unlimited, not {quoted(k)}")
    if certificate is not None and not os.path.isfile(certificate):
        raise InputError(f"cannot read {certificate}: there is no such file")
    claim = read_claim(placement)
    given = {name: value for name, value in options.items() if value is not None}
    offered = _recorded_options(claim) if adopt and not isinstance(network, Loaded) else {}
    adopted = {name: value for name, value in offered.items() if name not in given}
    loaded, notes = load(network, **adopted, **given), []
    recorded = claim.facts.get("network", {}).get("fingerprint")
    if recorded and recorded != loaded.record["fingerprint"]:
        warn("the result was computed for another network, or other options, so its bounds do not apply")
        notes.append("The result was computed for another problem than this one.")
    if adopt and k is ... and "k" in claim.facts and not loaded.instance.has_types:
        adopted = {"k": claim.facts["k"]} | adopted
    channels = adopted.get("k") if k is ... else k
    instance = loaded.instance.with_k(channels)
    index = BusIndex(instance.labels, loaded.absent)
    watched = claim.watched(index)
    placed, found = _place(instance, watched, index)
    has_none = not watched and "status" in claim.facts and claim.facts.get("objective") is None
    needs_placement = certificate is None or not has_none or claim.facts["status"] == "optimal"
    if needs_placement:
        found += [fault for fault in faults(instance, placed) if not fault.startswith("not monitored")]
        if claim.facts.get("format_version") == COSTS_VERSION:
            found += _false_costs(claim.facts, loaded.instance, channels, placed)
        else:
            found += _false_claims(claim.facts, len(watched), "the number of PMUs")
    if variant := variant_of(claim.facts.get("config")):
        notes.append(
            f"The result is for a variant. Not checked: its constraints ({', '.join(variant)}), and its "
            "bounds, which need not hold for the plain problem."
        )
    if None in watched.values():
        notes.append("The placement names no channels, so each PMU watches all its neighbours.")
    if k is ... and "k" not in adopted and not instance.has_types:
        most = np.bincount(instance.tails[placed.channel], minlength=1).max()
        notes.append(f"No k is given; the placement needs k = {most}.")
    verdict = Verdict(loaded, channels, placed, calculate(instance, placed), found, notes, adopted=adopted)
    if certificate is None:
        return verdict
    if instance.costs or claim.facts.get("format_version") == COSTS_VERSION:
        proved, unproved = None, ["a certificate bounds the number of PMUs, not their cost"]
    else:
        proved, unproved = _certified(instance, certificate, effort, claim.facts, verdict)
    return replace(verdict, faults=found + unproved, proved=proved, needs_placement=needs_placement)


def _certified(
    instance: Instance, path: FilePath, effort: float, facts: Mapping[str, Any], replayed: Verdict
) -> tuple[Proved | None, list[str]]:
    """What the certificate proves, and where that falls short of the result's claims."""
    from cpds.certificate.network import checker_network

    try:
        proved = check(path, checker_network(instance), effort)
    except Refused as refusal:
        return None, [f"the certificate is refused: {refusal}"]
    size = replayed.placement.size
    if replayed.valid and (proved.lower_bound is None or proved.lower_bound > size):
        return None, [f"the placement refutes the certificate, which says that {proved}"]
    if proved.lower_bound is None:
        return proved, []
    only = f"but the certificate only proves a lower bound of {proved.lower_bound}"
    if facts.get("status") == "infeasible":
        return proved, [f"the result says that the problem is infeasible, {only}"]
    if (facts.get("lower_bound") or 0) > proved.lower_bound:
        return proved, [f"lower_bound is {facts['lower_bound']}, {only}"]
    if facts.get("status") == "optimal" and size > proved.lower_bound:
        return proved, [f"status is optimal, {only}"]
    return proved, []


def _recorded_options(claim: Claim) -> dict[str, Any]:
    """A result holds rules and labels only: it must never make us open a file."""
    options = claim.facts.get("network", {}).get("options", {})
    for name, value in options.items():
        expected = dict if name in ("capacities", *COST_OPTIONS) else list
        if name not in OPTIONS:
            raise InputError(f"{os.fspath(claim.path)}: the option {quoted(name)} needs a newer cpds")
        if not isinstance(value, expected) and not (name == "zero_injection" and value in RULES):
            raise InputError(f"{os.fspath(claim.path)}: network.options.{name} cannot be {quoted(value)}")
    return dict(options)


def _place(instance: Instance, watched: Watched, index: BusIndex) -> tuple[Placement, list[str]]:
    pmu, channel = np.zeros(instance.num_buses, np.bool_), np.zeros(len(instance.indices), np.bool_)
    found = []
    for label, neighbours in watched.items():
        try:
            bus = index[label]
        except InputError as error:
            found.append(f"PMU on no bus: {error}")
            continue
        pmu[bus] = True
        if neighbours is None:
            channel[instance.indptr[bus] : instance.indptr[bus + 1]] = True
        for neighbour in neighbours or ():
            head = index.get(neighbour)
            if head is None or (arc := find_arc(instance, bus, head)) is None:
                found.append(f"the PMU at {label} watches {quoted(neighbour)}, which is not its neighbour")
            else:
                channel[arc] = True
    return Placement(pmu, channel), found


def _false_costs(facts: Mapping[str, Any], instance: Instance, k: int | None, placed: Placement) -> list[str]:
    if instance.costs is None:
        return ["the result states costs, but none are known: give the types and site costs"]
    found = _false_claims(facts, instance.amount(placed.cost(instance)), "the cost")
    if facts.get("pmus", placed.size) != placed.size:
        found.append(f"pmus is {facts['pmus']}, but the number of PMUs is {placed.size}")
    claimed = facts.get("pmu_types", {}) if instance.has_types else {}
    for bus, cheapest in pmu_types(instance, k, placed).items():
        if (stated := claimed.get(str(bus), cheapest)) != cheapest:
            found.append(
                f"the PMU at {bus} has the type {quoted(stated)}, but its channels call for {cheapest}"
            )
    return found


def _false_claims(facts: Mapping[str, Any], size: Amount, what: str) -> list[str]:
    objective, bound, status = (facts.get(name) for name in ("objective", "lower_bound", "status"))
    if status == "infeasible":
        return ["the result says that the problem is infeasible"]
    found = []
    if objective is not None and objective != size:
        found.append(f"objective is {objective}, but {what} is {size}")
    if bound is not None and bound > size:
        found.append(f"lower_bound is {bound}, but {what} is only {size}")
    if bound is not None and bound < size and status == "optimal":
        found.append(f"status is optimal, but lower_bound is {bound} and {what} is {size}")
    return found
