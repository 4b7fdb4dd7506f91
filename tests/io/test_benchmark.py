import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import networkx as nx
import pytest

from cpds import InputError
from cpds.campaign.spec import read_campaign
from cpds.io import benchmark, limits, load
from tests.io.writers import content, expected, random_case
from tests.oracle import SHARED, needs_shared

GRAPH = random_case(0).graph


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A local server that offers GRAPH as the network `tiny`."""
    served, requests = tmp_path / "served" / "tiny.graphml", []
    served.parent.mkdir()
    nx.write_graphml(GRAPH, served)

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            if state.answers:
                status, headers = state.answers.pop(0)
                self.send_response(status)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
            elif not state.hangs_up:
                super().do_GET()

        def log_message(self, *_):
            pass

    state = SimpleNamespace(
        file=served, cached=tmp_path / "cache/tiny.graphml", requests=requests, hangs_up=False, answers=[]
    )
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=served.parent)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setitem(benchmark.HASHES, "tiny", benchmark.blob_hash(served.read_bytes()))
        monkeypatch.setenv("CPDS_BENCHMARK_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("CPDS_BENCHMARK_DIR", str(state.cached.parent))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield state
        server.shutdown()


def test_a_network_is_downloaded_once(host):
    for name in "benchmark:tiny", "benchmark:TINY.graphml":
        loaded = load(name)
        assert content(loaded.instance) == expected(GRAPH)
        assert (loaded.record["name"], loaded.record["source"]) == ("tiny", name)
    assert host.requests == ["/tiny.graphml"]


@pytest.mark.parametrize("fault", ["closed connection", "HTTP 404", "wrong hash", "far more", "forbids"])
def test_a_failed_download_says_which_file_to_put_where(host, fault, monkeypatch):
    right = host.file.read_bytes()
    host.hangs_up = fault == "closed connection"
    host.file.write_bytes(right * 200)
    if fault == "HTTP 404":
        host.file.unlink()
    if fault == "forbids":
        monkeypatch.setenv("CPDS_BENCHMARK_URL", "")
    if fault == "far more":
        monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match=rf"{fault}.*/tiny\.graphml and save it as {host.cached}"):
        load("benchmark:tiny")
    host.cached.parent.mkdir()
    host.cached.write_bytes(right)
    assert content(load("benchmark:tiny").instance) == expected(GRAPH)


def test_a_busy_server_is_asked_again_after_the_pause_that_it_names(host, monkeypatch):
    pauses = []
    monkeypatch.setattr(benchmark, "time", SimpleNamespace(sleep=pauses.append))
    host.answers += [(429, {"Retry-After": "7"}), (503, {}), (503, {"Retry-After": "86400"})]
    assert content(load("benchmark:tiny").instance) == expected(GRAPH)
    assert pauses == [7, 2, 30]


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([(503, {"Retry-After": "0"})] * 4, "HTTP 503 Service Unavailable"),
        ([(403, {})], "HTTP 403 Forbidden"),
        ([(200, {"Content-Length": "99"})], "broke off"),
        ([(301, {"Location": "/tiny.graphml"})] * 31, "redirects"),
    ],
)
def test_the_cause_of_a_failed_download_is_named(host, answers, cause):
    host.answers += answers
    with pytest.raises(InputError, match=cause):
        load("benchmark:tiny")
    assert len(host.requests) == len(answers)


def test_a_mirror_that_is_no_web_address(host, monkeypatch):
    monkeypatch.setenv("CPDS_BENCHMARK_URL", str(host.file.parent))
    with pytest.raises(InputError, match="must start with http"):
        load("benchmark:tiny")


def test_another_file_in_the_cache_is_neither_used_nor_replaced(host):
    load("benchmark:tiny")
    host.cached.write_text("mine")
    with pytest.raises(InputError, match="hash differs"):
        load("benchmark:tiny")
    assert host.cached.read_text() == "mine"


def test_an_unknown_name_gets_suggestions(host):
    with pytest.raises(InputError, match="did you mean benchmark:case_Texas"):
        load("benchmark:texas")
    assert not host.requests


def test_a_campaign_prefers_the_folder_of_networks(host):
    campaign = {"networks": "benchmark:tiny", "k": 1}
    own = read_campaign(campaign, host.file.parent).networks[0].network
    assert not host.requests
    fetched = read_campaign(campaign).networks[0].network
    assert host.requests and (own.name, own.sha256) == (fetched.name, fetched.sha256)


@needs_shared
def test_the_hashes_are_those_of_the_authors_files():
    found = {path.stem: benchmark.blob_hash(path.read_bytes()) for path in SHARED.glob("instances/*.graphml")}
    assert found.keys() == benchmark.HASHES.keys()
    assert [name for name in found if found[name] != benchmark.HASHES[name]] == ["case_USA"]  # a rebuild
