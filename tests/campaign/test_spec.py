import pytest

from cpds import InputError
from cpds.campaign import dry_run, run_campaign
from cpds.campaign.spec import read_campaign
from tests.campaign.support import EVERYWHERE

HEAD = 'networks = ["case14"]\nk = [1]\n'


def written(folder, text, name="campaign.toml", encoding="utf-8"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_dry_run_counts_the_product_and_writes_nothing(tmp_path, encoding):
    for name in "ab":
        written(tmp_path, "1 2\n2 3\n", f"grids/{name}.edges")
    written(tmp_path, "2\n", "zero.txt")
    text = """
        networks = ["case14", "grids/*.edges", {network = "case14", name = "c", k = ["0..1", "unlimited"]}]
        zero_injection = "zero.txt"
        k = [1, 2]
        seeds = "0..2"
        time_limit = 60
        [configs.default]
        [configs.paper]
        time_limit = 120
        grid.model = ["fps", "efps"]
        grid."formulation.outp" = [true, false]
    """
    plan = dry_run(written(tmp_path, text, encoding=encoding), tmp_path / "out")
    assert plan.instances == {"case14": [1, 2], "a": [1, 2], "b": [1, 2], "c": [0, 1, None]}
    assert plan.configs[:2] == ["default", "paper[model=fps, formulation.outp=true]"]
    assert plan.runs == plan.waiting == 9 * 5 * 3
    assert plan.hours == pytest.approx(9 * 3 * (60 + 4 * 120) / 3600)
    assert not (tmp_path / "out").exists()


def test_later_layers_win_and_paths_follow_their_file(tmp_path):
    written(tmp_path, "1 2\n", "base/line.edges")
    base = 'networks = "line.edges"\nzero_injection = "none"\nk = 1\ntime_limit = 1\nefps.trim = false\n'
    written(tmp_path, base, "base/base.toml")
    text = 'include = "base/base.toml"\ntime_limit = 2\n[configs.a]\n'
    file = written(tmp_path, text + "[configs.b]\nefps.max_length = 5\ntime_limit = 3")
    a, b = (setup.settings for setup in read_campaign(file).setups)
    assert (a["time_limit"], b["time_limit"], b["efps"]["trim"], b["efps"]["max_length"]) == (2, 3, False, 5)
    written(tmp_path, "1 2\n2 3\n", "other/line.edges")
    assert read_campaign(file, tmp_path / "other").networks[0].network.instance.num_buses == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k = 1", "networks is missing"),
        ('networks = ["case14"]', "k is missing"),
        ("networks = []\nk = 1", "networks is empty"),
        ('networks = ["case14", "case14"]\nk = 1', "two networks are named case14"),
        ('networks = ["case3000"]\nk = 1', "case300"),
        ('networks = ["*.graphml"]\nk = 1', "no file matches"),
        ('networks = [{name = "x"}]\nk = 1', "lacks the key network"),
        ('networks = [{network = "case14", kk = 1}]', "Did you mean k"),
        ('networks = "case14"\nk = [-1]', "whole numbers"),
        ('networks = "case14"\nk = [true]', "whole numbers"),
        ('networks = "case14"\nk = "3..1"', "whole numbers"),
        ('networks = "case14"\nk = [1, "0..2"]', "twice"),
        ('networks = "case14"\nk = "0..2000"\nseeds = "0..2000"', "more than the limit"),
        (HEAD + "seed = 1", "Did you mean seeds"),
        (HEAD + "timelimit = 1", "Did you mean time_limit"),
        (HEAD + "memory_limit = '4G'", "positive number"),
        (HEAD + "shuffle = 3", "true or false"),
        (HEAD + "k = 2", "not valid TOML"),
        (HEAD + "include = 'campaign.toml'", "includes itself"),
        (HEAD + "[configs]", "configs is empty"),
        (HEAD + "[configs]\nmodel = 'fps'", "configs.model must be a table"),
        (HEAD + "[configs.a]\n[configs.z]\nmodel = 'efsp'", "configs.z: .*efps"),
        (HEAD + "[configs.a]\nseed = 1", "seeds"),
        (HEAD + "[configs.a]\nk = 2", "above the first"),
        (HEAD + "[configs.a]\ngrid.time_limit = [1, -1]", "at least 0"),
        (HEAD + "[configs.a]\ngrid.time_limit = [1, 1]", "two configurations are named"),
        (HEAD + "[configs.a]\nsolver = 'absent.py:f'", "does not exist"),
        (HEAD + "[configs.a]\nseparators = ['absent.py:f']", "does not exist"),
        (HEAD + "[configs.a]\noptions.x = 1", "none is named"),
        (HEAD + f"[configs.a]\nsolver = '{EVERYWHERE}s'", "everywheres"),
        (HEAD + f"[configs.a]\nsolver = '{EVERYWHERE}'\ngrid.options.colour = [1]", "colour"),
    ],
)
def test_a_bad_file_is_refused_before_anything_runs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        run_campaign(written(tmp_path, text), tmp_path / "out")
    assert not (tmp_path / "out").exists()
