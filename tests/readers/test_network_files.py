"""Each format against networkx's writer or real files, and files as people save them."""

import json
from fractions import Fraction as F

import networkx as nx
import pytest

import symrel as sr

CSV = "source,target,reliability\nZürich,B,0.5\nB,C,0.25\nZürich,C,0.125\n"
CSV_VALUE = 1 - F(7, 8) ** 2


def reliability(path, terminals=("Zürich", "C"), **keys):
    return (
        sr.reliability(sr.Network(sr.read_network(path), terminals=terminals, **keys))
        .evaluate()
        .exact
    )


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        ("gml", nx.write_gml),
        ("graphml", nx.write_graphml),
        (
            "json",
            lambda graph, path: path.write_text(
                json.dumps(nx.node_link_data(graph, edges="links"))
            ),
        ),
    ],
)
def test_what_networkx_writes(tmp_path, kind, suffix, write):
    graph = kind()
    for u, v, p in [
        ("Zürich", "B", 0.5),
        ("Zürich", "B", 0.1),
        ("C", "B", 0.25),
        ("Zürich", "C", 0.125),
    ]:
        graph.add_edge(u, v, reliability=p, length=7)
    write(graph, tmp_path / f"n.{suffix}")
    expected = F(1, 8) if graph.is_directed() else 1 - F(7, 8) * (1 - F(55, 400))
    assert reliability(tmp_path / f"n.{suffix}") == expected


@pytest.mark.parametrize(
    "data",
    [
        CSV.encode(),
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.encode("utf-16-le"),
        CSV.replace("\n", "\r\n").encode("cp1252"),
        CSV.replace(",", ";").replace(".", ",").encode(),
        CSV.replace(",", "\t").encode(),
        ("sep=;\n" + CSV.replace(",", ";")).encode(),
        ("Links, as of May\n\n" + CSV.replace("\n", ",,\n,,\n")).encode(),
        CSV.replace("source,target,reliability", " From , TO ,Reliability").encode(),
        CSV.replace("0.5", "50%").replace("0.25", "2.5E-1").encode(),
    ],
)
def test_csv_as_people_save_it(tmp_path, data):
    (tmp_path / "n.csv").write_bytes(data)
    assert reliability(tmp_path / "n.csv") == CSV_VALUE


def test_an_edge_list_keeps_its_directions(model_file):
    path = model_file("1,2\n3,2\n1,3\n", "n.csv")
    assert reliability(path, [1, 3], directed=True, defaults={"reliability": 0.5}) == F(1, 2)


def test_unused_columns_are_noted(model_file):
    graph = sr.read_network(model_file("u,v,km\n1,2,30\n", "n.csv"))
    assert '"km" is not used' in sr.Network(graph, terminals="all", defaults={"mttf": 1}).notes[0]


GRAPHML = '<graphml><graph><node id="a"/>\n{}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("n.csv", 'u,v,mttf\n1,2,"1,234"\n', 'line 2: "1,234" could be'),
        ("n.csv", "u,v\n1,\n", "line 2: no target"),
        ("n.csv", "1,2,0.9\n", "add a header"),
        ("n.csv", "u,v\n1,2,3\n", "3 cells under 2 columns"),
        ("n.csv", "", "no links"),
        ("n.gml", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", 'line 3: a link to "2"'),
        ("n.gml", "graph [ node [ id 1 ]", "ends too early"),
        ("n.gml", 'graph [ label "x ]', "never closed"),
        ("n.graphml", GRAPHML.format("<hyperedge/>"), "line 2: <hyperedge>"),
        (
            "n.graphml",
            GRAPHML.format('<node id="b"><graph/></node>'),
            "line 2: <graph> inside <node>",
        ),
        ("n.graphml", GRAPHML.format('<node id="a"/>'), "second node"),
        ("n.xml", '<!DOCTYPE x [<!ENTITY e "a">]><network>&e;</network>', "entities"),
        ("n.xml", "<opsa-mef/>", "neither"),
        ("n.json", "[]", "expected an object"),
        ("n.json", "[" * 100_000, "nesting"),
        ("n.vsdx", "", "ends in one of"),
        ("n.json", '{"links": [{"source": 1, "source": 2}]}', "two values"),
        ("n.gml", "graph [ directed maybe ]", "true or false"),
        ("n.gml", "graph [ edge [ source 1 source 2 target 3 ] ]", "one value of source"),
        ("n.dot", "graph {\na -> b }", "line 2: a graph cannot have ->"),
        ("n.dot", "graph { a -- b } c -- d", "not valid DOT"),
        ("n.dot", "graph { a -- b [mttf=5 h] }", '"h" has no value'),
        ("n.dot", "graph { a -- b; B -- c }", "letter case"),
        ("n.dot", "graph " + "{" * 40 + "}" * 40, "nested"),
        ("n.net", "*Vertices 2\n*Edges\n1 3\n", 'line 3: a link to "3"'),
        ("n.net", "*Vertices 999999999\n*Edges\n1 2\n", "number of vertices"),
        ("n.net", "*Vertices 2\n*Matrix\n0 1\n", "1 rows for 2"),
        ("n.txt", "NODES (\na\nb\n)\nLINKS (\nL ( a b ) 0 0 0 0 ( )\n", "ends inside"),
        ("n.csv", "u,v\nFord,a\nb,ford\n", 'line 3: "ford" differs only by letter case'),
        ("n.csv", "u,v\n1,2\n2.0,3\n", "differs only by zeros"),
        ("n.csv", "name,u,v\nL1,a,b\nl1,b,c\n", "letter case"),
        ("n.csv", "name,u,v,mttf\nx,a,b,5\nx,a,b,6\n", 'line 3: "x" has both mttf "5" and'),
        ("n.csv", "name,u,v,mttf,lambda\nx,a,b,5,\nx,b,c,,6\n", "and failure_rate"),
        ("n.csv", "id,u,v,mttf\nx,a,b,5\nx,a,b,6\n", "other values at line 2"),
        ("n.csv", "u,v,Type\na,b,Directed\nb,c,Directd\n", "line 3: other rows say"),
        ("n.csv", "u,v,directed\na,b,maybe\n", "true or false"),
        ("n.csv", "u,v,directed,Type\na,b,1,Undirected\n", "also marked"),
        ("n.csv", "u,v,failure rate (1/km/yr)\na,b,1\n", "no unit of time"),
        ("n.csv", "u,v,reliability (h)\na,b,1\n", "no unit for reliability"),
        ("n.csv", "u,v,mttr_h,mttr_d\na,b,1,2\n", "keep one"),
        ("n.csv", "u,v,reliability\n" + "a,b,95\n" * 7, "7 faults"),
    ],
)
def test_refusals(model_file, name, text, words):
    with pytest.raises(sr.InputError) as error:
        sr.read_network(model_file(text, name))
    assert name in str(error.value) and words in str(error.value)


def test_the_formats_of_real_networks_agree(shared):
    shapes = {}
    for path in (shared / "data/networks").glob("*/*.*"):
        graph = sr.read_network(path)
        labels = dict(graph.nodes(data="label"))
        links = sorted(sorted((labels[u], labels[v])) for u, v in graph.edges())
        assert shapes.setdefault(path.stem, links) == links, path
    assert len(shapes) >= 10 and len(shapes["Ntt"]) == 216
