"""A small archive gets a bounded amount of work, and the checker says which problem it has proved."""

import json
import random
import sys
import zipfile

import networkx as nx
import pytest

import cpds
from cpds.cli import main
from cpds.verify import verify
from cpds_checker import Refused, archive, check, work
from cpds_checker.__main__ import main as stand_alone
from tests.certificate.support import packed

SIZE = 300
STAR = "".join(f'bus {SIZE}Z "{bus}"\n' for bus in range(SIZE))
STAR += "".join(f"line 0 {bus}\n" for bus in range(1, SIZE))
MEMBERS = {"claim.txt": "cpds-certificate 1\nlower_bound 0\n", "network.txt": STAR, "reductions.txt": ""}
LONG = "/".join(str(random.Random(seed).getrandbits(4000)) for seed in (1, 2))


def search(rows, derivations=(), solutions=()):
    columns = " ".join(f"s{bus}" for bus in range(SIZE))
    objective = " ".join(f"{bus} 1" for bus in range(SIZE))
    derivations = [*derivations, "last G 0 OBJ { lin 1 0 1 } -1"]
    return {
        "a.vipr": f"VER 1.0 VAR {SIZE} {columns} INT 0 OBJ min {SIZE} {objective} CON {len(rows) + 1} 0 "
        f"lower G 0 OBJ {' '.join(rows)} RTP range 0 inf SOL {len(solutions)} {' '.join(solutions)} "
        f"DER {len(derivations)} {' '.join(derivations)}"
    }


def cited(row, times):
    return f"d G 0 0 {{ lin {times} {f'{row} 0 ' * times} }} -1"


ASSUMPTIONS = ["a G 0 0 { asm } -1"] * 200 + [
    f"d G 0 0 {{ lin 200 {' '.join(f'{i + 1} 1' for i in range(200))} }} -1"
]
HUBS = " ".join(f"0-{v} 1-{v} + 2-{v} +" + " +" * (v > 3) for v in range(3, 7))
LABORIOUS = {
    "whole grid": {"reductions.txt": "normalize\nidle_lines\n" * 150},
    "reach": {"reductions.txt": "dominated_sites 0 1\n" * 1500},
    "new buses": {"reductions.txt": "replace 0 | | | | " + "0M " * 1000 + "|\n"},
    "tables": {
        "network.txt": "".join(f'bus 3Z "{bus}"\n' for bus in range(7))
        + "".join(f"line {hub} {bus}\n" for hub in range(3) for bus in range(3, 7)),
        "reductions.txt": f"replace 0 | | 0 1 2 3 4 5 6 | {HUBS} | |\n",
    },
    "rows of a hub": search(["inp:0 L 1 0"] * 200),
    "long rows": search([], [cited(0, 1000)]),
    "long numbers": search([f"lower G 0 1 0 {LONG}"], [cited(1, 200)]),
    "solutions": search(["lower G 0 0"] * 200, solutions=["x 0"] * 300),
    "assumptions": search([], ASSUMPTIONS + ["d G 0 0 { lin 1 201 1 } -1"] * 700),
}


@pytest.mark.parametrize("kind", LABORIOUS)
def test_work_beyond_the_limit_is_refused_until_more_is_allowed(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(work, "BASE_STEPS", 400_000)
    monkeypatch.setattr(work, "STEPS_PER_BYTE", 0)
    assert check(packed(MEMBERS | search([]), tmp_path)).lower_bound == 0
    members = MEMBERS | LABORIOUS[kind]
    assert 5 * sum(map(len, members.values())) < 300_000  # reading alone stays within the limit
    with pytest.raises(Refused, match=r"more than the 400,000 steps.*--effort"):
        check(packed(members, tmp_path, zipfile.ZIP_DEFLATED))
    assert check(packed(members, tmp_path), effort=100).lower_bound == 0


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (search([f"lower G 0 1 0 {1 << 4096}"]), "more than 4096 bits"),
        (search([f"lower G 0 2 0 1/{2**3000} 1 1/{3**1500}"]), "denominator is too large"),
        (
            search([f"lower G 0 1 0 1/{n}" for n in (2**3000, 3**1500)], ["d G 0 0 { lin 2 1 1 2 1 } -1"]),
            "denominator is too large",
        ),
        ({"network.txt": 'bus 1 "a"\nbus 1 "\\u0061"\n'}, "same label"),
    ],
)
def test_long_numbers_and_repeated_labels_are_refused(members, cause, tmp_path):
    with pytest.raises(Refused, match=cause):
        check(packed(MEMBERS | members, tmp_path))


@pytest.mark.parametrize("claim", ["lower_bound 2", "infeasible"])
def test_a_bound_is_held_against_the_placement_even_if_a_lemma_were_wrong(claim, tmp_path, monkeypatch):
    monkeypatch.setitem(archive.RULES, "wrong", lambda grid: setattr(grid, "offset", float("inf")))
    members = MEMBERS | {"claim.txt": f"cpds-certificate 1\n{claim}\n", "reductions.txt": "wrong\n"}
    placement = {"placement.txt": " ".join(map(str, range(SIZE)))}
    with pytest.raises(Refused, match="its own placement refutes"):
        check(packed(members | placement, tmp_path))
    star = nx.star_graph(SIZE - 1)
    verdict = verify(star, [0], zero_injection="all", certificate=packed(members, tmp_path))
    assert verdict.proved is None and "placement refutes" in verdict.faults[0]


def test_the_digest_names_the_problem_whatever_the_order(tmp_path, monkeypatch, capsys):
    def digest(lines, *options):
        (tmp_path / "lines.txt").write_text(lines)
        assert main(["info", str(tmp_path / "lines.txt"), "--json", "--zero-injection", *options]) == 0
        return json.loads(capsys.readouterr().out)["digest"]

    cpds.solve(nx.path_graph([1, 2, 3, 4]), 1, zero_injection=[2], certificate=tmp_path / "p.zip")
    monkeypatch.setattr(sys, "argv", ["cpds_checker", str(tmp_path / "p.zip")])
    assert stand_alone() == 0
    shown = capsys.readouterr().out
    assert "4 buses, 3 lines, up to 1 channels; 1 zero injection" in shown
    assert digest("4 3\n3 2\n2 1", "2", "-k", "1") in shown
    assert digest("4 3\n3 2\n2 1", "2", "-k", "2") not in shown
    assert digest("4 3\n3 2\n2 1", "3", "-k", "1") not in shown
    assert digest("3 4\n4 2\n2 1", "2", "-k", "1") not in shown
