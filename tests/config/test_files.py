import pytest

from cpds import InputError
from cpds.config import make_config, parse_setting, read_config

TEXT = 'model = "efps"  # ψ\n[efps]\nenabled = true\nfinder = "short"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "run.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_config(tmp_path / "run.toml") == {
        "model": "efps",
        "efps": {"enabled": True, "finder": "short"},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "run.toml"),
        ("model = efps", "run.toml is not valid TOML.*line 1"),
        ("sed = 1", "run.toml.*seed"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    if text:
        (tmp_path / "run.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "run.toml")


def test_separators_are_looked_up_beside_the_file(tmp_path):
    (tmp_path / "near.py").touch()
    (tmp_path / "run.toml").write_text('separators = ["cuts/a.py:f", {target = "near:g"}, "far.away:h"]')
    targets = [separator.target for separator in make_config(read_config(tmp_path / "run.toml")).separators]
    assert targets == [f"{tmp_path / 'cuts' / 'a.py'}:f", f"{tmp_path / 'near.py'}:g", "far.away:h"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.b=1", 1),
        ("a.b = .5", 0.5),
        ("a.b=true", True),
        ("a.b=efps-outp", "efps-outp"),
        ('a.b="1"', "1"),
        (r"a.b=C:\cuts\x=y.py:f", r"C:\cuts\x=y.py:f"),
        ("a.b=[{c = 1}]", [{"c": 1}]),
    ],
)
def test_a_setting_is_toml_or_bare_text(text, value):
    assert parse_setting(text) == {"a.b": value}


@pytest.mark.parametrize("text", ["efps.enabled", "=1", "seed=", "separators=[a"])
def test_a_malformed_setting_is_refused(text):
    with pytest.raises(InputError, match=r"key=value|not valid TOML"):
        parse_setting(text)
