"""`cpds solve`."""

import argparse
import sys
import threading
from contextlib import redirect_stdout

from bnc.text import csv_text
from cpds.cli import arguments
from cpds.errors import InputError
from cpds.io.output import check_writable, json_text, write_atomically
from cpds.io.results import check_result_path, write_result
from cpds.io.text import printable
from cpds.result import Result
from cpds.wording import counted, describe_network, listed, of_types, with_channels

_TRACE_COLUMNS = ("seconds", "part", "node", "round", "bound")
_CUT_CHECKS = {
    "passed": "Your cuts were checked, and the default solver confirms the bound",
    "unproved": "Your cuts gave a higher bound, which the default solver did not confirm in time",
    "off": "Your cuts were not checked: the bound holds only if they are valid",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    arguments.add_k_or_costs(parser)
    arguments.add_network_options(parser)
    arguments.add_settings(parser)
    parser.add_argument("--start", metavar="RESULT", help="start from this stored result or placement")
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o", "--output", metavar="FILE", help="save the result as JSON, or the placement as .csv"
    )
    group.add_argument("--json", action="store_true", help="print the result as one JSON object")
    group.add_argument("--trace", metavar="FILE", help="save the bound after each cut round as CSV")
    group.add_argument(
        "--certificate",
        metavar="FILE",
        help="write a proof of the lower bound to this zip archive, for `cpds verify`",
    )
    group.add_argument("-q", "--quiet", action="store_true", help="print no solver log")


def run(args: argparse.Namespace) -> int:
    from bnc.interrupt import stop_on_interrupt
    from cpds import solve

    k = arguments.chosen_k(args)
    if args.output is not None:
        _refuse_model_name(args.output)
        check_result_path(args.output, arguments.input_files(args))
    if args.trace is not None:
        check_writable(args.trace, inputs=[*arguments.input_files(args), args.output, args.start])
    if args.certificate is not None:
        check_writable(
            args.certificate, inputs=[*arguments.input_files(args), args.output, args.trace, args.start]
        )
    settings = arguments.settings(args, **({"trace": True} if args.trace else {}))
    network = arguments.load_network(args)
    with redirect_stdout(sys.stderr):  # a user's separator may print
        result = solve(
            network,
            k,
            config=settings,
            start=args.start,
            certificate=args.certificate,
            log=not args.quiet,
        )
    saved = False
    try:
        with stop_on_interrupt(threading.Event()):  # too late to stop: saving is all that is left
            if args.output:
                write_result(result, args.output)
                saved = True
            if args.trace:
                write_atomically(args.trace, _trace_csv(result))
    finally:  # a full disk must not cost the answer
        print(json_text(result.to_dict()) if args.json else summary(result, args.output if saved else None))
    if args.certificate is not None and not result.stats["certificate"]:  # it could not be written
        return 2
    return int(result.objective is None)


def _refuse_model_name(path: str) -> None:
    if path.lower().removesuffix(".gz").endswith((".lp", ".mps")):
        raise InputError(
            f"cannot write {path}: a result is saved as .json or .csv; `cpds export` writes models"
        )


def _trace_csv(result: Result) -> str:
    """Columns such as `cuts:NAME` and `binding:NAME` for each family."""
    counts = [
        {f"cuts:{name}": count for name, count in row["cuts"].items()}
        | {f"{key}:{name}": count for name, own in row["families"].items() for key, count in own.items()}
        for row in result.trace
    ]
    zeros = dict.fromkeys(
        sorted((key for own in counts for key in own), key=lambda key: key[:5] != "cuts:"), 0
    )
    rows = (
        {column: row[column] for column in _TRACE_COLUMNS} | zeros | own
        for row, own in zip(result.trace, counts, strict=True)
    )
    return csv_text([*_TRACE_COLUMNS, *zeros], rows)


def summary(result: Result, saved_as: str | None) -> str:
    """The verdict comes last, where it stays in view after a long placement."""
    lines = []
    if result.placement and not saved_as:
        width = max(len("PMU"), *(len(printable(bus)) for bus in result.placement))
        types = {bus: f"{channels:<9}  " for bus, channels in (result.pmu_types or {}).items()}
        lines.append(f"{'PMU':<{width}}  {'channels   ' * bool(types)}watches")
        lines += [
            f"{printable(bus):<{width}}  {types.get(bus, '')}{listed(to) or '-'}"
            for bus, to in result.placement.items()
        ]
        lines.append("")
    lines.append(describe_network(result.network))
    lines += [f"PMUs: {of_types(result.type_counts)}"] * bool(result.pmu_types)
    lines.append(_verdict(result))
    if result.variant:
        lines.append(f"Under the constraints {printable(', '.join(result.variant))}")
    if result.cut_check:
        lines.append(_CUT_CHECKS[result.cut_check])
    if proof := result.stats.get("certificate"):
        proved = (
            "infeasibility" if proof["lower_bound"] is None else f"a lower bound of {proof['lower_bound']}"
        )
        lines.append(f"The certificate proves {proved} ({proof['bytes'] / 1000:,.0f} kB)")
    if saved_as:
        lines.append(f"Saved to {saved_as}")
    return "\n".join(lines)


def _verdict(result: Result) -> str:
    channels = with_channels(result.k, result.network)
    if result.status == "infeasible":
        buses = f": no placement monitors {listed(result.unmonitorable, 20)}" if result.unmonitorable else ""
        return f"Infeasible with {channels}{buses}"
    if result.objective is None or result.lower_bound is None:
        return f"No placement with {channels} was found before the stop ({result.status})"
    found, needed = (
        f"{counted(result.pmus, 'PMU')} with {channels}",
        f"at least {result.lower_bound} are needed",
    )
    if result.pmu_types is not None:
        found, needed = f"Cost {result.objective} for {found}", f"the cost is at least {result.lower_bound}"
    effort = f"({result.seconds:.2f} s, {counted(result.stats.get('nodes', 0), 'node')})"
    if result.status == "optimal":
        return f"{found}: optimal {effort}"
    gap = (result.objective - result.lower_bound) / (result.objective or 1)
    stopped = (
        "interrupted" if result.status == "interrupted" else f"{result.status.replace('_', ' ')} reached"
    )
    return f"{found}: {stopped}; {needed}, a gap of {gap:.2%} {effort}"
