"""`benchmark:NAME`: the networks of Lucci, Delle Donne and Escalante, fetched once, checked at each use."""

import difflib
import hashlib
import os
import time
from collections.abc import Iterable
from pathlib import Path

from cpds.errors import InputError
from cpds.io import limits
from cpds.io.output import write_atomically
from cpds.io.text import naming, read_bytes

PREFIX = "benchmark:"
URL = "https://raw.githubusercontent.com/maurolucci/cpds/66d7452b75509a4424fdf22290164dcbd39aa679/inputs"
RETRY_SECONDS = (1, 2, 4)
"""The pauses before asking a busy server again, unless it names its own."""
_LONGEST_PAUSE = 30
_TRANSIENT = (429, 500, 502, 503, 504)
HASHES = {
    "case4gs": "340f407b60434503b8720e8271c5d31692808511",
    "case5": "e414fb69ea9d4bc4cbfff2e4f419006b213f031f",
    "case6ww": "d32335b08b27fd3566b3f2b680a2dc390aed5234",
    "case9": "c3fee8bda785d4972019a67b36d57f8508ebfa22",
    "case11_iwamoto": "3e7c20bddec53ea7263f756bc00c61635f926104",
    "case14": "0843b94a034f08761dac331c87f45d6b03b6447f",
    "case24_ieee_rts": "d7c5ce46dd1fd5a1e70f2348b13238635c893cc6",
    "case30": "6bda47ee7bd64111481960aec995fc2574ca7017",
    "case33bw": "b2611f0c3fef4bd8369da96b31acd900c4920ee3",
    "case39": "c8f88393224d81215653aea99ff637c8b7c3b00f",
    "case57": "13e8c36603f5abe25785de106e6b7ec33762fbfe",
    "case89pegase": "1e1025b4fff7dd6043af2314156a4da0da738bde",
    "case96rts": "28944e1d762cdbef2ada8dce24939e5adcac1865",
    "case118": "f0160fd05d7def0c940c21f24b1f2d1a972592ed",
    "case145": "ba8bbaf564ba639188bdef57a2e872517144f7db",
    "case300": "29ff3783f6782f9f84350b4f7af385e5bdf6a8a0",
    "case1354pegase": "b8678879060f16738837a003b9385cca917430e4",
    "case1888rte": "9de2f8393bc589c70aac314c037e5df911648ef5",
    "case1951rte": "d185e5f5e858f817f6a667c548b71cc584bfef76",
    "case2383wp": "14859b554c4ed80de6303ab36cb5b9aca57265b5",
    "case2736sp": "b36719b548007bb7cd6466e526ffdc07fcff4298",
    "case2737sop": "ca15907d1398be84f38c7a0b9dc3a7983bd97ac7",
    "case2746wop": "b0e362d7d4e2aca4e1bdb4556d9133662788811a",
    "case2746wp": "0b74b324c24d10834762447244022f997f23c6f3",
    "case2848rte": "23925d8e0459acf8139456a9f7464173264af9b5",
    "case2868rte": "e3bd9491221fa9c75a18d0e45464599dea58bfd9",
    "case2869pegase": "522346947640fe1971404d5173000e5498b20978",
    "case3012wp": "bbae3e5a5332de75ac9d1fabf3b867b5f9169086",
    "case3120sp": "d6b09db48b8ddb699890df010196ad9156b935cf",
    "case3375wp": "f84f4e2515c3caa32090895f13b0eb0088be860a",
    "case6468rte": "b6a7338c4650377e7c8a22f9547e276fa331c4e4",
    "case6470rte": "29aa3267e9b5f387736514457b16ff3253db867b",
    "case6495rte": "032006238d4c55329bf6683a877c86374a9d3217",
    "case6515rte": "e7d7b09d2fcc6278ab88b7d290fbb567c0328379",
    "case9241pegase": "ca4e6c69742a9f93cf9abb769427f0c330c13b84",
    "case13659pegase": "84ea16e43dba75f4779724ab297e397f1bbaec9b",
    "case_Eastern": "1c5041a87aee1b8224f9e467646dd7a614c2f359",
    "case_GB2224": "439231617719abc2332260b37cb6956e5f291bca",
    "case_GBreduced29": "1e0b73b57c3f01f74e6b68890005ba85dfced89a",
    "case_iceland118": "be1ec2fb223931dd02b353c55eba44d60da7f658",
    "case_ieee30": "3b8019087ec8240e53633f76eb16f087b7bb0665",
    "case_illinois200": "72306a50e1f008e2e6eef38378f554baa8da75aa",
    "case_south_carolina500": "854526a3270d70a97c8e123bb1326622872f4c2b",
    "case_Texas": "8390afc4f4ee5d8f437a1428ec1f474dd5a74ea5",
    "case_USA": "beb30e53fbb12aebcd5caa13e496db95269fc669",
    "case_Western": "023496a9b231a811c4f741ae4854d505bcc10a46",
}
"""Git's blob hashes, which `git ls-tree` shows in the authors' repository."""


def benchmark_name(network: str) -> str | None:
    """The network that `benchmark:NAME` stands for, or `None` for any other text."""
    if not network.lower().startswith(PREFIX):
        return None
    given = network[len(PREFIX) :].strip().lower().removesuffix(".graphml")
    names = {name.lower(): name for name in HASHES}
    if given in names:
        return names[given]
    close = [name for name in names if given and given in name][:3] or difflib.get_close_matches(given, names)
    hint = f"did you mean {' or '.join(PREFIX + names[name] for name in close)}?"
    raise InputError(f"{network}: no such network; {hint if close else '`cpds info --cases` lists them'}")


def fetch(name: str) -> Path:
    """The checked file of a network, downloaded unless it is in the cache."""
    path = _cache() / f"{name}.graphml"
    url = f"{(os.environ.get('CPDS_BENCHMARK_URL') or URL).rstrip('/')}/{path.name}"
    with naming(PREFIX + name):
        if os.path.exists(path):
            if blob_hash(read_bytes(path)) != HASHES[name]:  # never replaced: it may be the user's own
                raise InputError(f"{path} is not the authors' file (its hash differs); remove it first")
            return path
        try:
            data = _download(url)
            if blob_hash(data) != HASHES[name]:
                raise InputError("what the server sent has the wrong hash")
        except InputError as error:
            raise InputError(
                f"{error}. Get {url} and save it as {path}, "
                "or set CPDS_BENCHMARK_DIR to a folder that holds it"
            ) from None
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
        except (OSError, InputError):
            raise InputError(f"cannot write {path}; set CPDS_BENCHMARK_DIR to a writable folder") from None
    return path


def blob_hash(data: bytes) -> str:
    return hashlib.sha1(b"blob %d\0" % len(data) + data).hexdigest()


def _cache() -> Path:
    if folder := os.environ.get("CPDS_BENCHMARK_DIR"):
        return Path(os.path.expanduser(folder))
    from platformdirs import user_cache_path

    return user_cache_path("cpds") / "benchmark"


def _download(url: str) -> bytes:
    if os.environ.get("CPDS_BENCHMARK_URL") == "":
        raise InputError("not in the cache, and an empty CPDS_BENCHMARK_URL forbids downloads")
    if not url.lower().startswith(("http://", "https://")):
        raise InputError("CPDS_BENCHMARK_URL must start with http:// or https://")
    import requests

    try:
        for pause in (*RETRY_SECONDS, None):
            with requests.get(url, timeout=20, stream=True) as response:
                if response.ok:
                    return _at_most_the_limit(response.iter_content(2**16))
            asked = response.headers.get("Retry-After", "")
            if pause is None or response.status_code not in _TRANSIENT:
                break
            time.sleep(min(float(asked), _LONGEST_PAUSE) if asked.isdecimal() else pause)
        cause = f"HTTP {response.status_code} {response.reason}"
    except OSError as error:  # as all errors of requests are
        cause = "the proxy: " * isinstance(error, requests.exceptions.ProxyError) + _first_cause(error)
    raise InputError(f"the download failed ({cause})")


def _at_most_the_limit(chunks: Iterable[bytes]) -> bytes:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > limits.MAX_BYTES:
            raise InputError("the server sends far more than the file")
    return bytes(data)


def _first_cause(error: BaseException) -> str:
    """Such as `Connection refused`, which each layer of libraries has wrapped in an error of its own."""
    from http.client import IncompleteRead

    while cause := error.__cause__ or error.__context__:
        error = cause
    if isinstance(error, IncompleteRead):
        return "the connection broke off before the end of the file"
    return str(getattr(error, "strerror", None) or error)
