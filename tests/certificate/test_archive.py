"""The checker as a program of its own, and the archive as untrusted data."""

import ast
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import cpds_checker
from cpds.instance import Instance
from cpds_checker import Refused, archive, check
from cpds_checker.vipr import Vipr
from tests.certificate.support import certify, packed, refusal
from tests.reductions.checks import with_ears

FOLDER = Path(cpds_checker.__file__).parent
STORED = Path(__file__).parent / "format_1"


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    instance = with_ears(3, 6, 8, 4)
    return instance, certify(instance, tmp_path_factory.mktemp("proof"))[1]


def test_it_imports_the_standard_library_only_and_stays_short():
    sources = [path.read_text() for path in FOLDER.glob("*.py")]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = (
                [node.module] if isinstance(node, ast.ImportFrom) else [name.name for name in node.names]
            )
            assert {module.split(".")[0] for module in modules} <= {"cpds_checker", *sys.stdlib_module_names}
    assert sum(source.count("\n") for source in sources) < 1300


def test_it_runs_without_any_installed_package(proof, tmp_path):
    def run(members):
        command = [sys.executable, "-S", "-E", "-m", "cpds_checker", packed(members, tmp_path)]
        done = subprocess.run(command, cwd=FOLDER.parent, capture_output=True, text=True, timeout=60)
        return done.returncode, done.stdout.split()[0], done.stderr

    assert run(proof[1]) == (0, "Proved", "")
    assert run(proof[1] | {"reductions.txt": ""}) == (1, "Refused:", "")


def test_a_stored_certificate_of_format_1_is_still_accepted(tmp_path):
    members = {path.name: path.read_text() for path in STORED.iterdir()}
    assert str(check(packed(members, tmp_path))) == "the optimum is 2"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"claim.txt": "cpds-certificate 2\nsomething\nnew\n"}, "newer checker"),
        ({"claim.txt": "cpds-certificate 1\nlower_bound nan\n"}, "claim.txt"),
        ({"../run.py": "print()"}, "no place"),
        ({"network.txt": "bus 1 " + "[" * 10**5}, "double quotes"),
        ({"reductions.txt": "__init__ 1\n"}, "no such rule"),
        ({"reductions.txt": "clique -1\n"}, "no bus -1"),
        ({"reductions.txt": "clique 1 2\n"}, "other buses"),
        ({"reductions.txt": "\x1b[2Jé"}, "well-formed"),
        ({"part1.vipr": "VER 1.0 VAR 99999999999999"}, "ends too early"),
        ({"part1.vipr": "VER 1.0 VAR " + "9" * 10**5}, "well-formed"),
    ],
)
def test_odd_members_are_refused_with_their_cause(proof, tmp_path, changes, cause):
    message = refusal(proof[1] | changes, proof[0], tmp_path)
    assert cause in message and message.isprintable() and len(message) < 200


def test_an_archive_that_unpacks_too_far_is_refused_unread(proof, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "_read", None)
    with pytest.raises(Refused, match="unpacks to more than"):
        check(packed(proof[1] | {"part1.vipr": " " * 10**7}, tmp_path, zipfile.ZIP_DEFLATED))
    with pytest.raises(Refused, match="unusual way"):
        check(packed(proof[1], tmp_path, zipfile.ZIP_BZIP2))


def test_the_writer_never_packs_beyond_what_the_checker_unpacks(tmp_path):
    labels = [f"{bus:0>5000}" for bus in range(1000)]
    certify(Instance.from_edges(len(labels), [], labels=labels).with_k(1), tmp_path)
    assert check(tmp_path / "proof.zip").lower_bound == len(labels)


def test_damage_ends_in_a_refusal_or_in_no_higher_bound(proof, tmp_path, tries=300):
    rng, (_, members) = random.Random(0), proof
    intact = packed(members, tmp_path, zipfile.ZIP_DEFLATED).read_bytes()
    bound, refused = check(tmp_path / "changed.zip").lower_bound, 0
    for index in range(tries):
        if index % 2:
            data = bytearray(intact)
            data[rng.choice([rng.randrange(len(data)), -rng.randrange(1, 350)])] = rng.randrange(256)
            (tmp_path / "changed.zip").write_bytes(data)
        else:
            name = rng.choice(list(members))
            words = members[name].split(" ")
            words[rng.randrange(len(words))] = rng.choice([*words, "", "-1", "1/0", "|", "+", "\n", "OBJ"])
            packed(members | {name: " ".join(words)}, tmp_path)
        try:
            assert check(tmp_path / "changed.zip").lower_bound <= bound
        except Refused:
            refused += 1
    assert refused > tries / 2


HALF = "VER 1.0 VAR 1 x INT {} OBJ min 1 0 1 CON 1 0 half G 1 1 0 2 RTP range 1 inf SOL 0 DER {}"
GAP = "5 a L {} 1 0 1 {{ asm }} -1 b G {} 1 0 1 {{ asm }} -1 c G 1 0 {{ lin 2 0 1 1 -2 }} -1 "
GAP += "d G 1 OBJ {{ lin 1 2 1 }} -1 e G 1 OBJ {{ uns 3 1 4 2 }} -1"
ROUNDED = "1 d G 1 OBJ { rnd 1 0 1/2 } -1"


@pytest.mark.parametrize(
    ("integer", "derivations", "cause"),
    [
        ("1 0", ROUNDED, None),
        ("0", ROUNDED, "integer columns"),
        ("1 0", GAP.format(0, 1), None),
        ("0", GAP.format(0, 1), "leave out a case"),
        ("1 0", GAP.format(-1, 1), "leave out a case"),
        ("1 0", GAP.format("1/4", "5/4"), "leave out a case"),
        ("1 0", "1 d G 1 OBJ { lin 1 1 1 } -1", "earlier rows"),
        ("1 0", "1 d G 1 OBJ { lin 1 -1 1 } -1", "earlier rows"),
        ("1 0", "2 a L 1 1 0 2 { lin 1 0 1 } -1 d G 1 OBJ { rnd 1 0 1/2 } -1", "wrong sign"),
        ("1 0", "2 a G 1 1 0 1/2 { rnd 1 0 1/4 } -1 d G 1 OBJ { lin 1 1 2 } -1", "whole multiples"),
        ("1 0", "1 d L 0 OBJ { sol } -1", "expected asm"),
    ],
)
def test_the_format_s_rules_are_kept_strictly(integer, derivations, cause):
    proof = Vipr([HALF.format(integer, derivations)])
    if cause is None:
        assert proof.prove(lambda *_: None) == 1
    else:
        with pytest.raises(Refused, match=cause):
            proof.prove(lambda *_: None)
