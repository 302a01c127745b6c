"""Whatever a file holds, reading it gives a model or a SymrelError.

Samples are damaged at random for a short, fixed time. For a long run: `--fuzz SECONDS`.
"""

import random
import re
import time
from itertools import islice
from pathlib import Path

import pytest

import symrel as sr
from symrel.checking.claims import Reader

EXAMPLES = Path(__file__).parents[2] / "examples"
NETWORK = '[defaults]\nmttf = 9\n[network]\nfile = "{}"\nterminals = "all"\n'
PLANT = "[components]\ng = { count = 3, capacity = 5, mttf = 90, mttr = 2 }\n"

# A file's name, its text, and the model file that refers to it.
SAMPLES = [(path.name, path.read_text("utf-8"), None) for path in sorted(EXAMPLES.glob("*.toml"))]
SAMPLES += [
    (
        "values.toml",
        'time_unit = "hour"\nparameters = { a = "2.5% / year", b = "exp(-a*(3 d))**2" }\n'
        '[components]\nx = { life = "hyperexponential(weights=[b, 1 - b], rates=[a, 50 FIT])" }\n'
        'y = { count = 3, life = "weibull(shape=sqrt(2), scale=1/2 h)", repair = "uniform(1,2)" }\n'
        '[system]\nworks = "x & (atleast(2, y) | x)"\ncrews = 1\n',
        None,
    ),
    (
        "chain.toml",
        '[markov]\nstart = "a"\ndown = ["b"]\ntransitions = [["a", "b", "2*lam"], ["b", "a", 1]]\n',
        None,
    ),
    (
        "links.csv",
        'source,target,mttf,mttr\na,b,100,2\nb,c,"1,5",3\nc,a,1e3,4\n',
        NETWORK.format("links.csv"),
    ),
    (
        "links.gml",
        'graph [ directed 0 node [ id 0 label "a" ] node [ id 1 label "b" ]\n'
        "edge [ source 0 target 1 mttf 12.5 ] ]\n",
        NETWORK.format("links.gml"),
    ),
    (
        "links.json",
        '{"directed": false, "nodes": [{"id": 0}, {"id": "b", "label": "B"}],\n'
        '"links": [{"source": 0, "target": "b", "mttf": 7}]}',
        NETWORK.format("links.json"),
    ),
    (
        "links.graphml",
        '<graphml><key id="k" for="edge" attr.name="mttf"><default>5</default></key>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"><data key="k">3</data></edge></graph></graphml>',
        NETWORK.format("links.graphml"),
    ),
    (
        "links.dot",
        'strict digraph g { edge [mttf="5"]; a -> { b c } [dir=both]; // x\n'
        'subgraph s { node [label="B"]; b -> c:n [dir=none, MTBF=1e3] } }',
        NETWORK.format("links.dot") + "directed = false\n",
    ),
    (
        "links.net",
        '*Vertices 3\n1 "a" 0.1 0.2 box mttf 4\n2 b\n*Edges\n1 2 1 mttr 2\n*Edgeslist\n3 1 2\n'
        "*Matrix\n0 0 0\n0 0 0\n0 0 0\n",
        NETWORK.format("links.net"),
    ),
    (
        "links.txt",
        "?SNDlib native\nNODES (\n a ( 1 2 )\n b\n)\nLINKS (\n L ( a b ) 5 0 0 0 ( 4 1 )\n)\n"
        "DEMANDS (\n D ( a b ) 1 2 UNLIMITED\n)\n",
        NETWORK.format("links.txt"),
    ),
    (
        "links.xml",
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="g" yfiles.type="graphics"/>'
        '<graph edgedefault="directed"><node id="a"><data key="g"><y:NodeLabel>A</y:NodeLabel>'
        '</data></node><node id="b"/><edge source="a" target="b"><data key="g">'
        '<y:Arrows source="none" target="none"/></data></edge></graph></graphml>',
        NETWORK.format("links.xml"),
    ),
    (
        "links.tsv",
        "Id\tFrom Bus\tTo Bus\tType\tAvailability (%)\tmttr\n1\ta\tb\tUndirected\t99\t2\n"
        "2\tb\tc\tMutual\t98\t3\n",
        NETWORK.format("links.tsv"),
    ),
    (
        "load.csv",
        "time;load\n2024-03-01 00:00;7,5\n2024-03-01 01:00;9\n2024-03-01 02:00;12\n",
        f'time_unit = "hour"\n{PLANT}[demand]\nfile = "load.csv"\ncolumn = "load"\nstep = 1\n',
    ),
    (
        "options.csv",
        "subsystem,choice,reliability,cost\n1,a,0.9,2\n1,b,0.95,3\n2,a,0.8,1\n",
        '[allocation]\nfile = "options.csv"\nlimits = { cost = 9 }\n',
    ),
    (
        "tree.xml",
        '<opsa-mef><define-fault-tree name="T"><define-gate name="top"><atleast min="2">'
        '<basic-event name="a"/><event name="b"/><not><event name="h"/></not></atleast>'
        '</define-gate><define-house-event name="h"><constant value="true"/></define-house-event>'
        '<define-CCF-group name="c" model="beta-factor"><members><basic-event name="b"/>'
        '<basic-event name="d"/></members><distribution><float value="0.1"/></distribution>'
        '<factor level="2"><float value="0.2"/></factor></define-CCF-group></define-fault-tree>'
        '<model-data><define-basic-event name="a"><exponential><parameter name="p"/>'
        "<system-mission-time/></exponential></define-basic-event>"
        '<define-parameter name="p" unit="fit"><div><int value="3"/><float value="7e2"/></div>'
        "</define-parameter></model-data></opsa-mef>",
        None,
    ),
    ("cooling.dft", (EXAMPLES / "cooling.dft").read_text("utf-8"), None),
    (
        "tree.dft",
        'param a; param t; toplevel "T"; /* all */ T or V P S D W L; V 2of3 A B; P por-excl C E;\n'
        'S csp E F; D pdep=1 - a C F "E"; Q seq C G; M mutex G E; G prob=0.1; // x\n'
        "A lambda=2*t repl=2 repair=3; B lambda=1e-3 cov=0.9 res=0 interval=1; C lambda=0;\n"
        "E lambda=a dorm=0; F lambda=2 phases=3 dorm=0.5 repl=2; W rate=2 shape=1.5;\n"
        "L mean=-1 stddev=0.5;\n",
        'components.E.mttf = "b"\n[fault_tree]\nfiles = ["tree.dft"]\n',
    ),
]

RULES = {
    "rules.toml": (
        "parameters = { n = 2, c = 0.5 }\n"
        '[process]\nstart = { x = 0, y = "n - 1" }\ndown = "x >= n & !y"\n'
        'ranges = { x = [0, "n"] }\n'
        '[process.events.a]\nwhen = "0 <= x < n"\nrate = "if(y, 2, 1/3)*(n - x)**2"\n'
        'then = [{ chance = "c", x = "x + 1" }, { chance = "1 - c", y = "mod(y + 1, 2)" }]\n'
        '[process.events.b]\nwhen = "x | y"\ntime = "erlang(stages=2, mean=3)"\n'
        'then = { x = "max(floor(x/2), 0)" }\n[rewards]\ncost = "3*a + x*up"\n'
    ),
    "rules.sm": (
        "ctmc // two\nconst int N = 2; const double r = 1/3; formula free = x < N;\n"
        "global g : bool init true;\nmodule a x : [0..N] init 0;\n"
        "[go] free -> r*(N - x) : (x'=min(x + 1, N)) + 0.5 : true;\n"
        "[] x > 0 & g => y != 1 -> (x'=x = 2 ? 1 : mod(x, 1)) & (g'=!g);\nendmodule\n"
        'module b = a [x=y, y=x] endmodule label "full" = !free;\n'
        'rewards "cost" x > 0 : pow(x, 2); [go] true : 2; endrewards\n'
    ),
}

TOKENS = re.compile(r"<[^<>]*>|\w+(?:\.\d+)?|\s+|.", re.S)
WORDS = re.compile(r"\w+(?:\.\d+)?|\s+|.", re.S)
NUMBERS = "0 -1 1e400 1e-5000 1e999999999 1000000000 nan inf 0/0 1/3 log(0) sqrt(-1) 9**9**9**9"
ODD = [*NUMBERS.split(), *"tsé²٣\0\ufeff\\\"',;#%&<>=\t\n", "9" * 5000, "(" * 300, "1979-05-27"]
ODD += ["true", "[]", "{}", "()", "**", '""', '"x"', "[[1]]", "{ a = 1 }"]


def damaged(text, draw):
    tokens = draw.choice([TOKENS, WORDS]).findall(text)
    for _ in range(draw.choice([1, 1, 1, 2, 4])):
        k, other = draw.randrange(len(tokens)), draw.choice(tokens)
        new = draw.choice([[], [other], [draw.choice(ODD)], [tokens[k], draw.choice(ODD)]])
        tokens[k : k + draw.choice([1, 1, 1, 3])] = new
        tokens = tokens or [""]
    return "".join(tokens)


def survives(read, text, request):
    """The same cases in the same order each time; a slow machine only sees fewer."""
    draw, end = random.Random(text), time.monotonic() + request.config.getoption("fuzz")
    assert read(text) is not None
    while time.monotonic() < end:
        case = damaged(text, draw)
        try:
            assert read(case) is not None
        except sr.SymrelError as error:
            assert 0 < len(str(error)) < 3000, case
        except Exception as error:
            error.add_note(f"on this input: {case[:2000]!r}")
            raise


@pytest.mark.parametrize(("name", "text", "referring"), SAMPLES, ids=[x[0] for x in SAMPLES])
def test_files(model_file, request, name, text, referring):
    def read(case):
        path = model_file(case, name)
        return sr.load(model_file(referring) if referring else path).notes

    survives(read, re.sub(r"(?m)^#.*\n", "", text), request)


@pytest.mark.parametrize("name", RULES)
def test_rules(model_file, request, name):
    """Some faults of rules show only in a state, so they are run too."""

    def read(case):
        model = sr.load(model_file(case, name))
        with sr.limits(states=200):
            states = list(islice(sr.reachable_states(model), 20))
            return states, sr.steady_reward(model, "cost").evaluate(digits=3)

    survives(read, RULES[name], request)


def test_claims(request):
    claim = "0 <= max(x, 1e-3)**2 / sqrt(y + 1) < exp(-x) and abs(x) != pi"
    survives(lambda case: Reader(None, {}).relations(case), claim, request)
