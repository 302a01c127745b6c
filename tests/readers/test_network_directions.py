"""Direction as each tool means it, against enumeration."""

import json
from fractions import Fraction as F
from itertools import product
from math import prod

import networkx as nx
import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr

# A link is (u, v, way, tenths of reliability), with the way one of > < = (two heads) - (none).
BRIDGE = [(1, 2, "-", 9), (1, 3, "=", 8), (2, 3, "<", 7), (4, 2, "-", 6), (3, 4, ">", 5)]
NODES = range(1, 5)


def enumerated(links):
    total = F(0)
    for up in product((0, 1), repeat=len(links)):
        graph = nx.empty_graph(NODES, nx.DiGraph)
        for (u, v, way, _), works in zip(links, up, strict=True):
            graph.add_edges_from(([(u, v)] * (way != "<") + [(v, u)] * (way != ">")) * works)
        chances = (F(x[3] if works else 10 - x[3], 10) for x, works in zip(links, up, strict=True))
        total += prod(chances) * nx.has_path(graph, 1, 4)
    return total


def forward(links):
    return [(v, u, True, p) if w == "<" else (u, v, w == ">", p) for u, v, w, p in links]


def heads(way):
    return ["standard" if way in ways else "none" for ways in ("<=", ">=")]


def yed_graphml(links):
    nodes = "".join(
        f'<node id="n{k}"><data key="n"><y:ShapeNode><y:NodeLabel>{k}<y:LabelModel/></y:NodeLabel>'
        "</y:ShapeNode></data></node>"
        for k in NODES
    )
    edges = "".join(
        '<edge source="n{}" target="n{}"><data key="p">0.{}</data><data key="e"><y:PolyLineEdge>'
        '<y:Arrows source="{}" target="{}"/></y:PolyLineEdge></data></edge>'.format(
            u, v, p, *heads(way)
        )
        for u, v, way, p in links
    )
    return (
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml">'
        '<key id="n" for="node" yfiles.type="nodegraphics"/>'
        '<key id="e" for="edge" yfiles.type="edgegraphics"/>'
        '<key id="p" for="edge" attr.name="Reliability"/><graph edgedefault="directed">'
        f'<node id="g" yfiles.foldertype="group"><graph>{nodes}</graph></node>{edges}'
        "</graph></graphml>"
    )


def gml(edges, top=""):
    return f"graph [ {top} {''.join(f'node [ id {k} ] ' for k in NODES)} {' '.join(edges)} ]"


def yed_gml(links):
    arrows = {"-": "", ">": 'targetArrow "standard"', "<": 'sourceArrow "delta"'}
    arrows["="] = f"{arrows['<']} {arrows['>']}"
    edges = [
        f"edge [ source {u} target {v} reliability 0.{p} graphics [ width 1 {arrows[way]} ] ]"
        for u, v, way, p in links
    ]
    return 'Creator "yFiles" ' + gml(edges, "directed 1")


def flagged_gml(links):
    form = "edge [ source {} target {} directed {:d} reliability 0.{} ]"
    return gml(form.format(*link) for link in forward(links))


def flagged_graphml(links):
    edges = "".join(
        f'<edge source="{u}" target="{v}" directed="{str(is_arc).lower()}" reliability="0.{p}"/>'
        for u, v, is_arc, p in forward(links)
    )
    nodes = "".join(f'<node id="{k}"/>' for k in NODES)
    return f'<graphml><graph edgedefault="undirected">{nodes}{edges}</graph></graphml>'


def flagged_json(links):
    edges = [
        {"source": u, "target": v, "directed": is_arc, "reliability": p / 10}
        for u, v, is_arc, p in forward(links)
    ]
    return json.dumps({"nodes": [{"id": k} for k in NODES], "links": edges})


def gephi(links):
    rows = [f"{u},{v},{'Directed' if a else 'Undirected'},0.{p}\n" for u, v, a, p in forward(links)]
    return "Source,Target,Type,reliability\n" + "".join(rows)


def dot(links):
    word = {">": "", "<": "dir=back", "=": "dir=both", "-": "arrowhead=none"}
    edges = (f"{u} -> {v} [reliability={p}e-1 {word[way]}]" for u, v, way, p in links)
    return f"digraph {{ {'; '.join(edges)} }}"


def pajek(links):
    form = "{}\n{} {} 1 reliability 0.{}\n"
    parts = (form.format("*Arcs" if a else "*Edges", u, v, p) for u, v, a, p in forward(links))
    return "*Vertices 4\n" + "".join(parts)


WRITERS = {
    yed_graphml: "graphml",
    yed_gml: "gml",
    flagged_gml: "gml",
    flagged_graphml: "graphml",
    flagged_json: "json",
    gephi: "csv",
    dot: "dot",
    pajek: "net",
}


def network(path, **keys):
    return sr.Network(sr.read_network(path), **{"terminals": [1, 4], **keys})


def value(model):
    return sr.reliability(model).evaluate().exact


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from("><=-"), min_size=5, max_size=5) | st.just("-----"))
def test_any_mix_of_directions(tmp_path_factory, write, ways):
    links = [(u, v, way, p) for (u, v, _, p), way in zip(BRIDGE, ways, strict=True)]
    path = tmp_path_factory.mktemp("n") / f"n.{WRITERS[write]}"
    path.write_text(write(links))
    model = network(path)
    assert value(model) == enumerated(links)
    assert not any("fail together" in note or "not used" in note for note in model.notes)


def test_a_two_way_link_among_arcs_is_one_unit(model_file):
    text = "u,v,directed,count,capacity\n1,2,yes,1,9\n4,2,,2,3\n"
    model = network(model_file(text, "n.csv"), defaults={"mttf": 1, "mttr": 1})
    assert len(model.components) == 2
    assert sr.steady_availability(model).evaluate().exact == F(1, 2) * F(3, 4)
    flow = sr.FlowSystem(network=model, demand=[(1, 5)])
    assert sr.lole(flow).evaluate().exact == 1 - F(1, 2) * F(1, 4)


def test_the_model_overrides_the_file_with_a_note(model_file):
    path = model_file(dot(BRIDGE), "n.dot")
    model = network(path, directed=False)
    assert value(model) == enumerated([(u, v, "-", p) for u, v, _, p in BRIDGE])
    assert any("directions are not used" in note for note in model.notes)
    path = model_file("digraph { 4 -> 1 [dir=both, reliability=0.5] }", "n.dot")
    assert value(network(path, directed=True)) == F(1, 2)


def test_links_of_a_drawing_keep_their_names_by_id(model_file):
    path = model_file(yed_graphml([(1, 4, "-", 9)]), "n.graphml")
    model = network(path, terminals=["n1", "n4"], components={"n4-n1": {"reliability": 0.5}})
    assert value(model) == F(1, 2)


TWICE = [(1, 2), (2, 1), (2, 4), (4, 2)]
HALF = {"reliability": 0.5}


def test_sndlib_spans_listed_both_ways(model_file):
    rows = "".join(f"L{k} ( {u} {v} ) 0 0 0 0 ( )\n" for k, (u, v) in enumerate(TWICE))
    path = model_file(f"NODES (\n1\n2\n4\n)\nLINKS (\n{rows})\n", "n.txt")
    spans, arcs = network(path, defaults=HALF), network(path, defaults=HALF, directed=True)
    assert value(spans) == value(arcs) == F(1, 4)
    assert (len(spans.components), len(arcs.components)) == (2, 4)
    assert "counts as one" in spans.notes[0]


def test_a_table_that_lists_all_links_both_ways_must_be_settled(model_file):
    path = model_file("u,v\n" + "".join(f"{u},{v}\n" for u, v in TWICE), "n.csv")
    with pytest.raises(sr.InputError, match="once each way"):
        network(path, defaults=HALF)
    assert value(network(path, defaults=HALF, directed=False)) == F(1, 4)


def test_one_id_both_ways(model_file):
    text = "id,u,v,reliability\nx,1,4,0.5\nx,4,1,{}\n"
    assert value(network(model_file(text.format("0.50"), "n.csv"))) == F(1, 2)
    with pytest.raises(sr.InputError, match="different values"):
        network(model_file(text.format("0.6"), "n.csv"))


def test_a_street_map_lists_both_directions_itself(model_file):
    edges = (f'edge [ source {u} target {v} oneway "False" ]' for u, v in TWICE)
    assert value(network(model_file(gml(edges, "directed 1"), "n.gml"), defaults=HALF)) == F(1, 4)
