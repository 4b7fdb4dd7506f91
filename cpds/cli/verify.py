"""`cpds verify`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from cpds.cli import arguments
from cpds.io.output import json_text
from cpds.io.text import printable
from cpds.wording import counted, describe_network, listed, with_channels

if TYPE_CHECKING:
    from cpds.verify import Reason, Verdict

_PHRASES = {
    "pmu": "holds a PMU",
    "given": "is monitored without a PMU",
    "channel": "is watched by the PMU at {}",
    "propagation": "is the last unmonitored neighbour of zero-injection bus {}",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    parser.add_argument(
        "result",
        metavar="RESULT",
        help="a file saved by `cpds solve -o`, or a placement written by hand in lines such as `7: 5, 12`",
    )
    arguments.add_k(parser, "channels of a PMU (default: as stored in RESULT, or else unlimited)")
    parser.add_argument(
        "--certificate",
        metavar="FILE",
        help="also check that this archive from `cpds solve --certificate` proves the result's lower bound",
    )
    parser.add_argument(
        "--effort",
        type=float,
        default=1,
        metavar="N",
        help="allow N times the usual work for the certificate",
    )
    parser.add_argument(
        "--no-adopt", action="store_true", help="take neither k nor any network option from RESULT"
    )
    parser.add_argument("--why", action="store_true", help="print why each bus is monitored")
    parser.add_argument("--explain", metavar="BUS", help="print only the steps that lead to this bus")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    arguments.add_network_options(parser)
    arguments.add_costs(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.verify import verify

    options = arguments.network_options(args) | ({"k": args.k} if "k" in args else {})
    options |= {"certificate": args.certificate, "adopt": not args.no_adopt, "effort": args.effort}
    verdict = verify(args.network, args.result, **options)
    reasons = verdict.reasons(args.explain) if args.why or args.explain is not None else []
    if args.json:
        steps = [
            {"bus": str(bus), "rule": rule, "by": by if by is None else str(by)} for bus, rule, by in reasons
        ]
        print(json_text(verdict.to_dict() | ({"reasons": steps} if args.why or args.explain else {})))
    else:
        print("\n".join([*map(_sentence, reasons), *([""] if reasons else []), *_summary(verdict)]))
    return int(not verdict.valid)


def _sentence(reason: Reason) -> str:
    return printable(f"{reason.bus} {_PHRASES[reason.rule].format(reason.by)}")


def _adopted(verdict: Verdict) -> list[str]:
    """As the flags that would state the same problem."""
    flags = []
    for name, value in verdict.adopted.items():
        items = [f"{bus}={amount}" for bus, amount in value.items()] if isinstance(value, dict) else value
        words = items if isinstance(items, list) else ["unlimited" if items is None else items]
        flags.append(
            f"  {'-k' if name == 'k' else '--' + name.replace('_', '-')} {listed(words, 20) or 'none'}"
        )
    return ["Taken from the result, not from you (--no-adopt takes nothing):", *flags] if flags else []


def _proof(verdict: Verdict) -> list[str]:
    if (proved := verdict.proved) is None:
        return []
    if verdict.needs_placement:
        known = verdict.placement.size
        proved = proved._replace(upper_bound=min(known, proved.upper_bound or known))
    steps = f"{counted(proved.reductions, 'reduction step')} and {counted(proved.searches, 'search')}"
    return [
        f"Proved: with {with_channels(verdict.k)}, {proved} ({steps}, checked in exact arithmetic)",
        "Trusted: the reading of the network, cpds_checker, and the lemmas in docs/certificates.md",
    ]


def _summary(verdict: Verdict) -> list[str]:
    lines = [describe_network(verdict.network.record), *_adopted(verdict), *verdict.notes]
    pmus = f"{counted(verdict.placement.size, 'PMU')} with {with_channels(verdict.k, verdict.network.record)}"
    if verdict.cost is not None:
        pmus += f", at a cost of {verdict.cost}"
    if verdict.valid:
        monitors = [f"Valid: every bus is monitored by {pmus}"] * verdict.needs_placement
        return [*lines, *monitors, *_proof(verdict)]
    if not verdict.needs_placement:
        pmus = f"no placement, with {with_channels(verdict.k)}"
    lines += [f"Not valid: {pmus}", *(f"  {printable(fault)}" for fault in verdict.faults)]
    if verdict.unmonitored:
        lines.append(
            f"  {counted(len(verdict.unmonitored), 'bus')} not monitored: {listed(verdict.unmonitored)}"
        )
    return lines
