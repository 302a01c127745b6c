"""Attributes under their usual names, and what each format has of its own."""

import json
from fractions import Fraction as F

import networkx as nx
import pytest

import symrel as sr


def network(path, terminals="all", **keys):
    return sr.Network(sr.read_network(path), terminals=terminals, **keys)


def value(model):
    return sr.reliability(model).evaluate().exact


def pairs(path):
    model = network(path, defaults={"mttf": 1}, directed=False)
    return sorted(f"{link.source}-{link.target}" for link in model.links)


@pytest.mark.parametrize(
    ("names", "cells", "plainly"),
    [
        ("MTTF (years)", "2", {"mttf": 17520}),
        ("MTTF (years)", "3 days", {"mttf": 72}),
        ("mttf [d]", "x + 1", {"mttf": "24*x + 24"}),
        ("MTTF（years）,MTTR / h", "2,3", {"mttf": 17520, "mttr": 3}),
        ("FIT,Repair (d)", "100,1", {"failure_rate": 1e-7, "mttr": 24}),
        ("Outage rate (1/yr)", "876", {"failure_rate": 0.1}),
        ("mttfyears", "2", {"mttf": 17520}),
        ("MTBF", "50", {"mttf": 50}),
        ("MTBF,MTTF,MTTR", "51,50,1", {"mttf": 50, "mttr": 1}),
        ("Mean Time To Failure,mttr_min", "50,30", {"mttf": 50, "mttr": 0.5}),
        ("mttf,mttr_min,mttr_max", "50,30,40", {"mttf": 50}),
        ("FailureRate,MDT (h)", "0.5,3", {"failure_rate": 0.5, "mttr": 3}),
        ("failure_rate_per_year,mu", "876,2", {"failure_rate": 0.1, "repair_rate": 2}),
        ("λ (FIT)", "100", {"failure_rate": 1e-7}),
        ("Failure rate (λ)", "2", {"failure_rate": 2}),
        ("lambda [1e-6/h]", "5", {"failure_rate": 5e-6}),
        ("Reliability (%)", "95", {"reliability": 0.95}),
        ("Reliability (%)", "95%", {"reliability": 0.95}),
        ("Unreliability [-]", "0.25", {"reliability": 0.75}),
        ("availability", "0.99", {"reliability": 0.99}),
        ("availability,reliability", "0.99,0.5", {"reliability": 0.5}),
        ("Availability (%),mttr_h", "99,2", {"mttf": 198, "mttr": 2}),
        ("unavailability,repair_rate", "0.2,0.5", {"mttf": 8, "mttr": 2}),
        ("mttf,Capacity (MW)", "5,40", {"mttf": 5, "capacity": 40}),
    ],
)
def test_names_and_units(model_file, names, cells, plainly):
    path = model_file(f"From Bus,To Bus,{names}\na,b,{cells}\n", "n.csv")
    model = network(path, time_unit="hour", defaults={"mttf": 7})
    assert model.components == (("a-b", sr.Component(**plainly)),)


@pytest.mark.parametrize(
    ("text", "keys"),
    [("u,v,MTBF,MTTR\na,b,9,1\n", {}), ("u,v,MTBF\na,b,9\n", {"defaults": {"mttr": 1}})],
)
def test_mtbf_with_a_repair_has_two_meanings(model_file, text, keys):
    with pytest.raises(sr.InputError, match="MTBF could be"):
        network(model_file(text, "n.csv"), **keys)


@pytest.mark.parametrize(
    "ends",
    ["from_node,to_node", "fbus,tbus", "Site A,Site B", "A-End,Z-End", "Origin,Destination"],
)
def test_names_of_the_ends(model_file, ends):
    assert pairs(model_file(f"km,{ends}\n5,x,y\n", "n.csv")) == ["x-y"]


@pytest.mark.parametrize(
    ("name", "text", "links"),
    [
        ("n.csv", "bus1,bus2\nbus2,bus3\n", "bus1-bus2 bus2-bus3"),
        ("n.edgelist", "a b {}\nb c {}\n", "a-b b-c"),
        ("n.dot", 'graph { a:n -- {b; "c:d"} -- e; a -- e [style=invis] }', "a-b a-c:d b-e c:d-e"),
        ("n.dot", "strict graph { a -- b; b -- a; a [label=<<b>A</b>>, name=x] }", "A-b"),
        ("n.dot", "graph { a -- { b -- c } -- d }", "a-b a-c b-c b-d c-d"),
        ("n.net", '% x\n*vertices 3\n1 "A a"\n*Edgeslist\n1 2 3\n', "A a-2 A a-3"),
        ("n.txt", "*Vertices 3\n*Matrix\n0 1 1\n1 0 0\n1 0 0\n", "1-2 1-3"),
    ],
)
def test_shapes(model_file, name, text, links):
    assert " ".join(pairs(model_file(text, name))) == links


def test_defaults_in_dot_hold_from_there_on_and_in_their_braces(model_file):
    text = "graph { a -- b; edge [mttf=2]; { edge [mttf=3]; b -- c }; c -- d; d -- e [mttf=4] }"
    model = network(model_file(text, "n.gv"), defaults={"mttf": 1})
    rates = {name: part.life.rate for name, part in model.components}
    assert rates == {"a-b": 1, "b-c": F(1, 3), "c-d": F(1, 2), "d-e": F(1, 4)}


def test_pajek_as_networkx_writes_it(tmp_path):
    graph = nx.MultiGraph()
    graph.add_edges_from([("a b", "c"), ("a b", "c")], reliability="0.5")
    nx.write_pajek(graph, tmp_path / "n.net")
    assert value(network(tmp_path / "n.net", ["a b", "c"])) == F(3, 4)


def test_sndlib_text(model_file):
    text = (
        "?SNDlib native format; type: network\n# c\nNODES (\n a (1.0 2.0)\n b ( 1 -2 )\n)\n"
        "LINKS (\n L ( a b ) 40.00 0.00 1.5 0.00 ( 10 2 )\n)\n"
        "ADMISSIBLE_PATHS (\n D (\n  P ( L )\n )\n)\n"
    )
    model = network(model_file(text, "n.txt"), defaults={"mttf": 1})
    assert model.components == (("a-b", sr.Component(mttf=1, capacity=40)),)
    assert all(x in " ".join(model.notes) for x in ("routing cost", "modules", "ADMISSIBLE_PATHS"))


@pytest.mark.parametrize(
    ("ids", "graph", "link"),
    [("xyz", {}, "x-y"), ([2, 0, 1], [], "2-0"), ([2, 0, 1], {}, "0-1"), ([7, 8, 9], {}, "7-8")],
)
def test_json_links_by_id_or_by_position(model_file, ids, graph, link):
    nodes, links = [{"id": x} for x in ids], [{"source": 0, "target": 1}]
    path = model_file(json.dumps({"graph": graph, "nodes": nodes, "links": links}), "n.json")
    assert pairs(path) == [link]


def test_json_that_could_link_either_way_is_refused(model_file):
    text = '{"nodes": [{"id": "1"}, {"id": "0"}], "links": [{"source": 0, "target": 1}]}'
    with pytest.raises(sr.InputError, match="positions"):
        sr.read_network(model_file(text, "n.json"))


GML = """graph [ name "x" node [ id 0 label "a" x 1 capacity 5 ] node [ id 1 label "b" {} ]
node [ id 2 label "c" ] edge [ source 0 target 1 reliability 0.5 km 3 kV 20 ]
edge [ source 1 target 2 reliability NaN ] ]"""


@pytest.mark.parametrize(
    ("own", "keys", "node"),
    [
        ("FailureProbability 0.25", {}, F(3, 4)),
        ("reliability 0.25", {"components": {"b": {"reliability": 0.1}}}, F(1, 10)),
        ("reliability 0.25", {"nodes": {"b": "hub"}}, F(1, 2)),
        ('component "hub"', {"components": {"hub": {"reliability": 0.1}}}, F(1, 10)),
        ("component 0 mttr 3", {}, 1),
    ],
)
def test_nodes_that_fail(model_file, own, keys, node):
    path = model_file(GML.format(own), "n.gml")
    assert value(network(path, ["a", "c"], defaults={"reliability": 0.5}, **keys)) == node * F(1, 4)


def test_one_note_for_each_kind_of_unused_attribute(model_file):
    model = network(model_file(GML.format(""), "n.gml"), defaults={"reliability": 0.5})
    assert model.notes == (
        'n.gml: NaN under "reliability" is read as no value',
        'n.gml: the graph attribute "name" is not used',
        'n.gml: the node attributes "x", "capacity" are not used',
        'n.gml: the link attributes "km", "kV" are not used',
    )


def test_a_graph_made_in_python():
    graph = nx.path_graph(3)
    graph.nodes[1]["reliability"] = 0.5
    assert value(sr.Network(graph, terminals=[0, 2], defaults={"reliability": 0.5})) == F(1, 8)
    graph.add_edges_from([(k, k + 1, {"component": "x", "mttf": k + 1}) for k in (0, 1)])
    with pytest.raises(sr.InputError, match='"x" has both'):
        sr.Network(graph, terminals="all")


def test_a_sheet_of_a_workbook(model_file):
    import openpyxl

    path = model_file('[network]\nfile = "n.xlsx"\nsheet = "new"\nterminals = "all"\n')
    book = openpyxl.Workbook()
    for sheet, p in (book.active, 0.5), (book.create_sheet("new"), 0.25):
        sheet.append(["From", "To", "Reliability"])
        sheet.append([1, 2, p])
    book.save(path.parent / "n.xlsx")
    assert value(sr.load(path)) == F(1, 4)
