import json

import pytest

from cpds import InputError
from cpds.io import InputWarning, load
from tests.io.writers import content, expected, pandapower_net, random_case

pp = pytest.importorskip("pandapower")
LINE = "149-AL1/24-ST1A 110.0"


def empty(buses):
    net = pp.create_empty_network()
    pp.create_buses(net, buses, 110)
    return net


def test_nets_and_their_files(file):
    for seed in range(3):
        case = random_case(seed)
        net = pandapower_net(case)
        assert content(load(net).instance) == expected(case.graph)
        assert content(load(file("net", pp.to_json(net))).instance) == expected(case.graph)


def test_switches():
    net = empty(6)
    pp.create_lines(net, [0, 1, 2], [1, 2, 4], 1, LINE)
    pp.create_switch(net, 1, 0, "l", closed=False)
    pp.create_switch(net, 1, 1, "l", closed=True)
    pp.create_switch(net, 3, 2, "b", closed=True)
    pp.create_switch(net, 0, 4, "b", closed=False)
    pp.create_switch(net, 4, 5, "b", closed=True, z_ohm=0.1)
    pp.create_switch(net, 0, pp.create_transformer(net, 0, 5, "25 MVA 110/20 kV"), "t", closed=False)
    pp.create_load(net, 3, 1)
    assert content(load(net).instance) == (set("01245"), set(map(frozenset, ["12", "24", "45"])), set("0145"))
    with pytest.raises(InputError, match="bus '3' is merged into bus 2"):
        load(net, installed=[3])


def test_three_winding_transformers():
    net = empty(3)
    pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV")
    instance = load(net, "none").instance
    assert instance.labels[3] == "star-0" and instance.degree.tolist() == [1, 1, 1, 3]
    assert instance.zero_injection.tolist() == instance.forbidden.tolist() == [False, False, False, True]
    pp.create_switch(net, 1, 0, "t3", closed=False)
    assert content(load(net).instance)[:2] == (set("012"), {frozenset("02")})


def test_what_injects():
    net = empty(11)
    pp.create_ext_grid(net, 0)
    pp.create_sgen(net, 1, 0)
    pp.create_storage(net, 2, 1, 5)
    pp.create_ward(net, 3, 1, 0, 0, 0)
    pp.create_xward(net, 4, 0, 0, 0, 0, 1, 1, 1)
    pp.create_dcline(net, 5, 6, 1, 0, 0, 1, 1)
    pp.create_motor(net, 7, 1, 0.9)
    pp.create_load(net, 8, 0)
    pp.create_load(net, 9, 5, in_service=False)
    pp.create_shunt(net, 10, 1)
    assert content(load(net).instance)[2] == {"8", "9", "10"}
    assert content(load(net, "benchmark").instance)[2] == {"0", "8", "9", "10"}


@pytest.mark.parametrize("table", ["vsc", "b2b_vsc", "bi_vsc"])
def test_converters_inject(file, table):
    net = empty(2)
    net[table] = type(net.bus)({"bus": [1], "in_service": [True]})
    for network in net, file("net.json", pp.to_json(net)):
        assert content(load(network).instance)[2] == {"0"}


def test_an_unknown_table_that_names_buses_is_announced(file):
    net = empty(2)
    net["heat_pump"], net["prices"] = type(net.bus)({"ac_bus": [1]}), type(net.bus)({"euro": [1]})
    for network in net, file("net.json", pp.to_json(net)):
        with pytest.warns(InputWarning, match="heat_pump is not read") as caught:
            load(network)
        assert len(caught) == 1


def test_a_workbook(tmp_path):
    case = random_case(1)
    with pytest.importorskip("pandas").ExcelWriter(tmp_path / "net.xlsx") as writer:  # as `to_excel` does
        for name, table in pp.io_utils.to_dict_of_dfs(pandapower_net(case)).items():
            table.to_excel(writer, sheet_name=name)
    assert content(load(tmp_path / "net.xlsx").instance) == expected(case.graph)


def test_a_file_builds_no_objects(file, tmp_path):
    document = json.loads(pp.to_json(empty(2)))
    document["_object"]["extra"] = {"_module": "os", "_class": "mkdir", "_object": str(tmp_path / "made")}
    assert load(file("net.json", json.dumps(document))).instance.num_buses == 2
    assert not (tmp_path / "made").exists()
    document["_object"]["line"] = {"_object": "[]"}
    with pytest.raises(InputError, match="table line"):
        load(file("net.json", json.dumps(document)))
