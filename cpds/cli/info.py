"""`cpds info`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from cpds.cli import arguments
from cpds.errors import InputError
from cpds.io.output import json_text
from cpds.io.text import printable
from cpds.wording import RESTRICTIONS, counted, listed, with_channels

if TYPE_CHECKING:
    from cpds.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", nargs="?", help=arguments.NETWORK_HELP)
    parser.add_argument("--cases", action="store_true", help="list the MATPOWER cases and benchmark networks")
    arguments.add_k(parser, "also show what the reductions leave with this many channels")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    arguments.add_network_options(parser)
    arguments.add_costs(parser)
    arguments.add_config(parser.add_argument_group("reductions"))


def run(args: argparse.Namespace) -> int:
    if args.cases:
        from cpds.io.benchmark import HASHES, PREFIX
        from cpds.io.cases import named_cases

        names = {"cases": list(named_cases()), "benchmark": [PREFIX + name for name in HASHES]}
        print(json_text(names) if args.json else "\n".join(names["cases"] + names["benchmark"]))
        return 0
    if args.network is None:
        raise InputError("name a NETWORK, or list the MATPOWER cases with --cases")
    from cpds.certificate.network import checker_network
    from cpds.io.loading import assemble, load_topology, read_source

    settings, options = arguments.settings(args), arguments.network_options(args)
    source = read_source(args.network, args.columns)
    is_posed = "k" in args or args.types is not None
    loaded = assemble(source, options) if is_posed else load_topology(source, options)
    facts = loaded.record | _structure(loaded.instance)
    if is_posed:
        k = arguments.chosen_k(args)
        posed = loaded.instance.with_k(k)
        facts |= {"k": k, "reduced": _reduced(posed, settings)}
        if not posed.costs:
            facts["digest"] = checker_network(posed).digest()
    if args.json:
        print(json_text(facts))
    else:
        print("\n".join(f"{name:<16}{printable(value)}" for name, value in _lines(facts)))
    return 0


def _structure(instance: Instance) -> dict[str, Any]:
    from scipy.sparse.csgraph import connected_components

    from cpds.instance import adjacency
    from cpds.io.labels import labels_of

    return {
        "components": int(connected_components(adjacency(instance), directed=False)[0]),
        "isolated_buses": int((instance.degree == 0).sum()),
        "leaves": int((instance.degree == 1).sum()),
        "max_degree": int(instance.degree.max()),
        "zero_injection": [str(label) for label in labels_of(instance, instance.zero_injection)],
    }


def _reduced(instance: Instance, settings: dict[str, Any]) -> dict[str, Any]:
    from cpds.config import make_config
    from cpds.reductions import simplify, unmonitorable

    if len(dark := unmonitorable(instance)):
        return {"unmonitorable": [str(instance.labels[bus]) for bus in dark]}
    simplified = simplify(instance, make_config(settings))
    return {
        "buses": sum(part.num_buses for part in simplified.parts),
        "lines": sum(part.num_lines for part in simplified.parts),
        "parts": len(simplified.parts),
        "largest_part": max((part.num_buses for part in simplified.parts), default=0),
        "offset": instance.amount(simplified.offset),
        "stats": simplified.stats,
    }


def _lines(facts: dict[str, Any]) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = [("network", f"{facts['source']} ({facts['format']})")]
    if columns := facts.get("columns"):
        used = (f"{role}: {columns[role]}" for role in ("from", "to", "status") if columns[role])
        lines.append(("columns used", ", ".join(used)))
        lines += [("columns unused", listed(columns["unused"], 20))] * bool(columns["unused"])
    lines += [(name, facts[name]) for name in ("buses", "lines", "components")]
    degrees = (
        f"at most {facts['max_degree']}; {facts['leaves']} of degree 1, {facts['isolated_buses']} of degree 0"
    )
    lines.append(("degrees", degrees))
    if facts["zero_injection_buses"] is None:
        lines.append(("zero injection", "not stated; solving needs --zero-injection all, none or a file"))
    else:
        rule = facts["options"]["zero_injection"]
        meaning = f"{rule}: " * isinstance(rule, str) + facts["zero_injection_rule"]
        lines.append(("zero injection", f"{facts['zero_injection_buses']} ({meaning})"))
        lines += [("", listed(facts["zero_injection"], 12))] * bool(facts["zero_injection"])
    lines += [("restricted", f"{n} {RESTRICTIONS[name]}") for name, n in facts["restrictions"].items() if n]
    for reason, count in facts["dropped"].items():
        verb = "merged" if reason in ("parallel_lines", "buses_behind_closed_switches") else "dropped"
        lines.append((verb, f"{reason.replace('_', ' ')}: {count}"))
    lines += [("note", note) for note in facts["notes"]]
    if "digest" in facts:
        lines.append(("digest", facts["digest"]))
    if "reduced" in facts:
        lines.append(
            ("reductions", f"with {with_channels(facts['k'], facts)}, {_remainder(facts['reduced'])}")
        )
    return lines


def _remainder(reduced: dict[str, Any]) -> str:
    if "unmonitorable" in reduced:
        return f"the problem is infeasible: no placement monitors {listed(reduced['unmonitorable'], 12)}"
    if not reduced["parts"]:
        return f"nothing is left to search: the optimum is {reduced['offset']}"
    return (
        f"{counted(reduced['buses'], 'bus')} and {counted(reduced['lines'], 'line')} are left in "
        f"{counted(reduced['parts'], 'part')} (the largest has {reduced['largest_part']} buses); "
        f"the optimum is theirs plus {reduced['offset']}"
    )
