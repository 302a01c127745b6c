"""Every reader, on files as people and their programs save them."""

import json
import unicodedata

import pytest

import symrel as sr

NETWORK = '[network]\nfile = "{}"\nterminals = ["Köln", "La Genève"]\n[defaults]\nreliability = 0.5'
# The file, what it holds, the model that reads it, and a quantity with its value.
SAMPLES = {
    "parts.csv": (
        "subsystem,choice,reliability,cost\nà eau,a,0.9,1.5\nà eau,b,0.95,2.5\nvalve,c,0.75,0.5\n",
        '[allocation]\nfile = "{}"\nlimits = {{ cost = 3 }}',
        lambda model: sr.allocate(model).reliability,
        "0.8859375",
    ),
    "load.csv": (
        "période,load\n1,0.5\n2,1.75\n",
        '[components]\ng = {{ capacity = 2, mttf = 9, mttr = 1 }}\n[demand]\nfile = "{}"\n'
        'column = "load"\nstep = 1',
        lambda model: sr.eens(model).evaluate(),
        "0.225",
    ),
    "net.csv": (
        "source,target,reliability\nKöln,Paris,0.9\nParis,La Genève,0.75\n",
        NETWORK,
        lambda model: sr.reliability(model).evaluate(),
        "0.675",
    ),
    "net.json": (
        '{"nodes": [{"id": "Köln"},\n{"id": "La Genève"}],\n'
        '"links": [{"source": "Köln", "target": "La Genève", "reliability": 0.75}]}',
        NETWORK,
        lambda model: sr.reliability(model).evaluate(),
        "0.75",
    ),
    "net.gml": (
        'graph [\nnode [ id 0 label "Köln" ]\nnode [ id 1 label "La Genève" ]\n'
        "edge [ source 0 target 1 reliability 0.75 ] ]",
        NETWORK,
        lambda model: sr.reliability(model).evaluate(),
        "0.75",
    ),
    "net.graphml": (
        '<graphml><graph edgedefault="undirected">\n<node id="Köln"/><node id="La Genève"/>\n'
        '<edge source="Köln" target="La Genève"/></graph></graphml>',
        NETWORK,
        lambda model: sr.reliability(model).evaluate(),
        "0.5",
    ),
    "tree.xml": (
        '<opsa-mef><define-fault-tree name="t">\n<define-gate name="top"><basic-event name="é"/>'
        '</define-gate>\n<define-basic-event name="é"><float value="0.75"/></define-basic-event>'
        "</define-fault-tree></opsa-mef>",
        '[fault_tree]\nfiles = ["{}"]',
        lambda model: sr.unavailability(model).evaluate(),
        "0.75",
    ),
    "own.toml": (
        '[parameters]\n"λ" = "50%"\n"μ" = 0.75\n[group]\nneeded = 1\nspares = 1\n'
        'failure_rate = "λ"\nrepair_rate = "µ"\n',
        None,
        lambda model: sr.mttf(model).evaluate(),
        "4.5",
    ),
}
ANY = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "exponent": lambda text: text.replace("0.75", "7.5E-1").encode(),
}
CSV = {
    "cp1252": lambda text: text.encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "title": lambda text: f"Exported data\n\n{text}\n,,\n".encode(),
    "capitals": lambda text: (text.partition("\n")[0].upper() + text[text.index("\n") :]).encode(),
    "percent": lambda text: text.replace("0.75", "75%").encode(),
    "hard space": lambda text: text.replace(" ", "\xa0", 1).encode(),
    "remarks": lambda text: text.replace("\n", ",seen\n").encode(),
}
CASES = [(name, kind) for name in SAMPLES for kind in (ANY | CSV if "csv" in name else ANY)]


def loaded(folder, name, data):
    (folder / name).write_bytes(data)
    if (model := SAMPLES[name][1]) is None:
        return sr.load(folder / name)
    (folder / "model.toml").write_text(model.format(name), encoding="utf-8")
    return sr.load(folder / "model.toml")


@pytest.mark.parametrize(("name", "kind"), CASES)
def test_the_result_is_the_same(tmp_path, name, kind):
    text, _, quantity, value = SAMPLES[name]
    assert quantity(loaded(tmp_path, name, (ANY | CSV)[kind](text))).text == value


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("parts.csv", lambda x: x.encode().replace(b"valve", b"valv\xe9"), "line 4 is not UTF-8"),
        ("parts.csv", lambda x: x.replace("à eau", "Насос").encode("cp1251"), "line 2 is not UTF"),
        ("net.json", lambda x: x.replace("0.75", json.dumps("N/A")).encode(), "is not a value"),
        ("net.graphml", lambda x: x.encode("cp1252"), "line 2: .*encoding"),
        ("own.toml", lambda x: x.encode("cp1253", "replace"), "line 2 is not UTF-8"),
        ("own.toml", lambda x: x.replace("needed ", "needed\xa0").encode(), "Line 5 has U.00A0"),
        ("own.toml", lambda x: x.replace('"50%"', "“50%”").encode(), "line 2"),
    ],
)
def test_or_the_message_names_the_cause(tmp_path, name, change, message):
    with pytest.raises(sr.InputError, match=message):
        loaded(tmp_path, name, change(SAMPLES[name][0]))
