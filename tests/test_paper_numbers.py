"""Each paper's document accounts for every number in the paper, once."""

import re
from pathlib import Path

import pytest

from derivations.document import Document
from derivations.ledger import Ledger
from derivations.numbering import HEADING, KINDS, account, items

ROOT = Path(__file__).resolve().parent.parent
SOURCES = {
    "kodama": "kodama-group-redundancy",
    "gaul": "gaul-stochastic-graphs",
    "abe_networks": "abe-repairable-networks",
    "bon_bretagnolle": "bon-bretagnolle-general-repair",
    "abe_flow": "abe-flow-reliability",
}
# Read from the papers: the last equation of each section, and the numbers of everything else.
EQUATIONS = {
    "kodama": {"2.": 7, "3.": 42, "4.": 28, "5.": 3},
    "gaul": {"": 25},
    "abe_networks": {"2.": 8, "3.": 20, "4.": 32, "5.": 55, "6.": 15, "7.": 10, "A.": 13},
    "bon_bretagnolle": {"1.": 3, "2.": 4, "3.": 8, "4.": 4},
    "abe_flow": {"": 53, "A.": 9},
}
NAMED = {
    "kodama": {"Theorem": "3.1 3.2 3.3 3.4 4.1 4.2 4.3", "Example": "1 2 3 4"},
    "gaul": {"Theorem": "1 2 3 4", "Lemma": "1 2", "Table": "1"},
    "abe_networks": {
        "Definition": "2.1 2.2 2.3 2.4",
        "Lemma": "4.1 4.2 4.3 4.4 4.5",
        "Theorem": "5.1 5.2 5.3 5.4",
        "Remark": "2.1 2.2 2.3 3.1 3.2 4.1 5.1 5.2 6.1",
        "Example": "3.1 3.2 3.3 6.1 6.2",
        "Table": "6.1",
    },
    "bon_bretagnolle": {
        "Definition": "2.1 3.1",
        "Lemma": "2.2 2.3 3.2 3.4",
        "Theorem": "3.3 3.6 3.8",
        "Corollary": "3.5 3.7 4.2 4.3 4.4",
        "Proposition": "4.1",
        "Remark": "1 2 3",
    },
    "abe_flow": {"Definition": "8", "Proposition": "9 10 11 12", "Remark": "13 14"},
}


def numbers(name):
    equations = [f"({x}{k + 1})" for x, last in EQUATIONS[name].items() for k in range(last)]
    return equations + [f"{kind} {x}" for kind, own in NAMED[name].items() for x in own.split()]


def accounted(source):
    """The items of each row of the document's table, with what the row says of them."""
    table = source.partition(f"\\section{{{HEADING}}}")[2].partition("\\end{longtable}")[0]
    rows = (line.split(" & ") for line in table.partition("\\endfoot")[2].strip().splitlines())
    return [(item, treatment) for key, treatment in rows for item in items(key)]


@pytest.mark.parametrize("name", SOURCES)
def test_every_number_is_accounted_for_once(name):
    found = accounted((ROOT / f"latex_out/{name}.tex").read_text())
    assert sorted(item for item, _ in found) == sorted(numbers(name))


@pytest.mark.parametrize("name", SOURCES)
def test_the_lists_miss_no_number_of_the_paper(name):
    path = ROOT.parent / f"shared/papers/{SOURCES[name]}.txt"
    if not path.is_file():
        pytest.skip("needs the paper's text")
    text = re.sub(r"\\tag\{(.*?)\}", r" (\1)", path.read_text(encoding="utf-8"))
    # Not an argument, an index, or an issue of a journal.
    found = re.findall(r"(?:^|\s|\$\$|\\text\{)(\((?:[A\d]\.)?[1-9]\d?)[a-c]?\)", text, re.M)
    seen = {f"{x})" for x in found if x[1:].rstrip("0123456789") in EQUATIONS[name]}
    named = re.findall(rf"^({'|'.join(KINDS)}) (\d+(?:\.\d+)?)", text, re.M | re.I)
    seen |= {f"{kind.title()} {x}" for kind, x in named}
    listed = set(numbers(name))
    assert seen <= listed
    assert len(listed - seen) <= 3  # numbers that the scan has lost


def test_an_item_is_compared_or_excused_and_not_both():
    ledger, document = Ledger(), Document("", "")
    ledger.formula("Lemma 2, (1.1) to (1.3), $f(4)$", 1, 1)
    account(document, ledger, {"Theorems 1 and 2": "Why."})
    found = dict(accounted(document.latex()))
    assert list(found) == ["(1.1)", "(1.2)", "(1.3)", "Lemma 2", "Theorem 1", "Theorem 2"]
    assert found["Theorem 2"].startswith("Why.")
    with pytest.raises(ValueError, match=r"\(1.2\): both"):
        account(document, ledger, {"(1.2)": "Why."})
