"""Seeded power-flow cases, and writers for every format that share no code with the readers."""

import random
from dataclasses import dataclass

import networkx as nx


@dataclass
class Case:
    buses: list
    off: set
    loaded: set
    generators: list
    branches: list  # (from, to, in service)

    @property
    def graph(self):
        """What a reader should make of it."""
        graph = nx.Graph()
        for bus in self.buses:
            if bus not in self.off:
                graph.add_node(bus, zero_injection=bus not in self.loaded and bus not in self.generators)
        graph.add_edges_from((u, v) for u, v, on in self.branches if on and u != v and not {u, v} & self.off)
        return graph


def random_case(seed, size=12):
    """With gaps in the bus numbers, parallel lines, loops and elements out of service."""
    rng = random.Random(seed)
    buses = rng.sample(range(1, 500), size)
    branches = [(bus, rng.choice(buses[:i]), True) for i, bus in enumerate(buses) if i]
    branches += [(rng.choice(buses), rng.choice(buses), rng.random() < 0.6) for _ in range(size // 2)]
    off = set(rng.sample(buses[size // 2 :], rng.randrange(2)))
    return Case(buses, off, set(rng.sample(buses, size // 3)), rng.choices(buses, k=2), branches)


def content(instance):
    """Buses, lines and zero-injection buses by the text of their labels."""
    labels = [str(label) for label in instance.labels]
    lines = {frozenset((labels[u], labels[v])) for u, v in zip(instance.tails, instance.indices, strict=True)}
    return set(labels), lines, {label for label, z in zip(labels, instance.zero_injection, strict=True) if z}


def expected(graph):
    zero_injection = {str(bus) for bus, flag in graph.nodes(data="zero_injection") if flag}
    return set(map(str, graph)), {frozenset(map(str, edge)) for edge in graph.edges}, zero_injection


def matrices(case):
    return {
        "bus": [
            [bus, 4 if bus in case.off else 1, 5 * (bus in case.loaded), 0, 0, 19, 1, 1, 0, 345, 1, 1.1, 0.9]
            for bus in case.buses
        ],
        "gen": [[bus, 0, 0, 300, -300, 1, 100, 1, 250, 10] for bus in case.generators],
        "branch": [
            [u, v, 0.01, 0.1, 0, 250, 250, 250, 0, 0, int(on), -360, 360] for u, v, on in case.branches
        ],
    }


def matpower_text(case, rng=None):
    """Plain without `rng`, and otherwise in a random mix of what MATLAB allows."""

    def pick(*choices):
        return rng.choice(choices) if rng else choices[0]

    def cell(x):
        forms = [f"{x:.4e}", f"{2 * x}/2", f"({x} + 0)", f"{x} * sqrt(1)", f"{x + 1} - 1", f"{x}d0"]
        return pick(*[str(x)] * 25, *forms)

    name = pick("mpc", "grid")
    lines = [f"function {name} = example", "% it's [a] comment; mpc.bus = [", f"{name}.version = '2';"]
    for field, rows in matrices(case).items():
        text = f"{name}.{field} = [" + pick("\n", " ", " % (1\n", " ...\n")
        for row in rows:
            gaps = ["\t"] * 9 + [" ", ", ", ",", " ... more; [\n  "]
            text += "".join(cell(x) + pick(*gaps) for x in row[:-1]) + pick(cell(row[-1]), "Inf", "-Inf")
            text += pick(";\n", "\n", "; ", ";\t% 'a ] note\n", ";\n%\t9 9 9;\n\n", ";\n%{\n7 7 7\n%}\n")
        lines += [text + "];", pick("", f"{name}.{field}_name = {{'50% ]'; 'it''s'}};", "x = [1 2]';")]
    return "\n".join(lines) + "\n"


def raw_text(case, version=33, rng=None):
    def pick(*choices):
        return rng.choice(choices) if rng else choices[0]

    gap, comments = pick(",", ", ", "  "), pick(True, False)

    def record(*fields):
        return gap.join(map(str, fields)) + pick("", "", " / it's 0, 1")

    def section(name, records=()):
        return [
            *pick([], ["@! I, J"] * (version > 33)),
            *records,
            f"0 / END OF {name} DATA" if comments else " 0",
        ]

    ratings = [0] * 3 if version < 34 else ["'a, b'"] + [0] * 12
    lines = [record(0, 100.0, version, 0, 1, 60.0), pick("A title", "", "0"), pick("", "Q", "2020 winter")]
    lines += section("SYSTEM-WIDE", pick([], ["GENERAL, THRSHZ=0.0001"])) * (version > 33)
    lines += section("BUS", [record(b, "'N/S, 1'", 138.0, 4 if b in case.off else 1) for b in case.buses])
    loads = [record(bus, "'1'", 1, 1, 1, *pick([5], [0, -1], [0, 0, 2])) for bus in case.loaded]
    lines += section("LOAD", [*loads, record(case.buses[0], "'2'", 0, 1, 1, 9.0)])
    lines += section("FIXED SHUNT", [record(case.buses[1], "'1'", 1, 0, 19)]) * (version > 30)
    lines += section("GENERATOR", [record(bus, "'1'", 10.0) for bus in case.generators])
    half = len(case.branches) // 2
    branches = [
        record(u, pick(v, -v), "'1'", 0.01, 0.1, 0, *ratings, 0, 0, 0, 0, int(on))
        for u, v, on in case.branches[:half]
    ]
    lines += section("BRANCH", branches) + section("SYSTEM SWITCHING DEVICE") * (version > 33)
    transformers = []
    for u, v, on in case.branches[half:]:
        first = record(u, v, 0, "'1'", 1, 1, 1, 0, 0, 2, "'T'", int(on))
        transformers += [first, record(0, 0.1, 100), record(1.0, 0), record(0, 0)]
    return "\n".join([*lines, *section("TRANSFORMER", transformers), "Q", ""])


def cdf_text(case, gap=" "):
    """The format knows nothing out of service. With `gap` a space, the fields are in their columns."""
    lines = [" 01/01/26 A CASE  100.0 2026 W", "BUS DATA FOLLOWS      57 ITEMS"]
    graph = case.graph
    for bus in graph:
        fields = [
            f"{bus:4}",
            f"{f'Bus {bus} 1 2':12}",
            " 1",
            " 1",
            f"{2 * (bus in case.generators):2}",
            "1.020",
        ]
        fields += [" -4.50", f"{5 * (bus in case.loaded):8.1f}", "     0.0", "     0.0", "    0.0", "  110.0"]
        lines.append(gap.join(fields))
    lines += ["-999", "BRANCH DATA FOLLOWS", *(f"{u:4} {v:4}  1  1 1 0  0.01" for u, v in graph.edges)]
    return "\n".join([*lines, "-999", "END OF DATA", ""])


def pandapower_net(case):
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(
        net, len(case.buses), 110, index=case.buses, in_service=[b not in case.off for b in case.buses]
    )
    pp.create_loads(net, sorted(case.loaded), 5)
    pp.create_gens(net, case.generators, 10)
    starts, ends, on = map(list, zip(*case.branches, strict=True))
    pp.create_lines(net, starts, ends, 1, "149-AL1/24-ST1A 110.0", in_service=on)
    return net
