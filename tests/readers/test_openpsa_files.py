"""Whole Open-PSA files: scopes, dialects, and what they hold beside the tree."""

import pytest

import symrel as sr
from tests.readers.openpsa_text import T, document, event, gate, parameter, ref, x

TREE = gate("top", x("or", ref("a"), ref("b"))), event("a", 0.5), event("b", 0.2)


@pytest.fixture
def load(model_file):
    return lambda *parts, root="opsa-mef", **keys: sr.load(
        model_file(x(root, *parts, **keys), "tree.xml")
    )


def tree(*definitions):
    return x("define-fault-tree", *definitions, name="FT")


def down(model, t=None):
    return float(sr.unavailability(model).evaluate(t=t))


def test_a_private_name_holds_only_in_its_own_container(load):
    inner = x("define-component", gate("g", ref("e")), name="C")
    outer = tree(gate("top", x("and", ref("e"), ref("g"))), event("e", 0.5, role="private"), inner)
    model = load(outer, x("model-data", event("e", 0.25)))
    assert down(model) == 0.125
    assert '"FT.e" is private' in model.notes[0]
    with pytest.raises(sr.InputError, match=r'not visible from "FT\.C".*"FT\.e"'):
        load(outer)


def test_a_private_parameter_holds_only_in_its_own_container(load):
    inner = x("define-component", event("e", ref("p", "parameter")), name="C")
    outer = tree(gate("top", ref("e")), parameter("p", 0.5, role="private"), inner)
    assert down(load(outer, x("model-data", parameter("p", 0.25)))) == 0.25


def test_a_typed_reference_passes_a_private_name_of_another_type(load):
    own = tree(gate("top", ref("e", "gate")), event("e", 0.5, role="private"))
    assert down(load(own, gate("e", ref("f")), event("f", 0.25))) == 0.25


def test_the_dialect_of_xfta(load):
    life = x("exponential", 0.125, x("mission-time"))
    model = load(gate("top", ref("a")), event("a", life), root="open-psa", author="me")
    assert sr.mttf(model).expr == 8
    assert model.notes == ('tree.xml: the attribute "author" is not used',)


def test_whatever_the_top_does_not_need_is_named(load):
    kinds = ("event-tree", "initiating-event", "rule", "consequence", "extern-library")
    remark = x("attributes", x("attribute", name="zone", value="7"))
    model = load(
        tree(x("label", "Pumps"), remark, *TREE, parameter("p", 1)),
        event("c", x("extern-function", name="f")),
        *(x(f"define-{kind}", name="n") for kind in kinds),
    )
    assert down(model) == pytest.approx(0.6)
    unused = ['attribute "zone"', 'parameter "p"', 'basic event "c"']
    unused += [f'{kind.replace("-", " ")} "n"' for kind in kinds]
    assert set(model.notes) == {f"tree.xml: the {what} is not used" for what in unused}


def test_a_substitution_is_refused_only_if_it_can_apply(load):
    def rule(formula):
        parts = x("hypothesis", formula), x("target", x("constant", value="false"))
        return tree(*TREE), event("c", 0.1), x("define-substitution", *parts, name="s")

    a, b, c = map(ref, "abc")
    for idle in (x("and", a, c), x("atleast", a, c, min=2), c):
        assert 'substitution "s" is not used' in load(*rule(idle)).notes[0]
    for active in (x("and", a, b), x("or", a, c), x("atleast", a, b, c, min=2), x("not", c)):
        with pytest.raises(sr.InputError, match='substitution "s" may rewrite'):
            load(*rule(active))


def test_an_alignment_is_refused_only_if_the_phases_differ(load):
    def phased(formula, chance):
        setting = x("set-house-event", x("constant", value="true"), name="h")
        phases = (x("define-phase", setting, name=n, **{"time-fraction": 0.5}) for n in "pq")
        parts = gate("top", formula), event("a", chance), x("define-house-event", name="h")
        return load(tree(*parts), x("define-alignment", *phases, name="year"))

    assert 'alignment "year" is not used' in phased(ref("a"), 0.5).notes[0]
    with pytest.raises(sr.InputError, match='"year" sets "h"'):
        phased(x("or", ref("a"), ref("h")), 0.5)
    with pytest.raises(sr.InputError, match="divides the mission time"):
        phased(ref("a"), x("exponential", 1, T))


def test_a_beta_factor_may_be_marked_level_2(load):
    members = x("members", *(ref(name, "basic-event") for name in "abc"))
    parts = members, x("distribution", 0.5), x("factor", 0.5, level=2)
    group = x("define-CCF-group", *parts, name="G", model="beta-factor")
    model = load(tree(gate("top", x("and", *map(ref, "abc"))), group))
    assert down(model) == pytest.approx(0.25 + 0.75 * 0.25**3)
    assert not model.notes


def test_one_run_names_several_faults(load):
    events = [event(f"e{k}", x("float", value=f"0,{k}")) for k in range(8)]
    with pytest.raises(sr.InputError, match=r'(?s)8 faults:.*"0,0".*"0,4".*and 3 more'):
        load(tree(*TREE, *events))


@pytest.mark.parametrize("text", ["<{}/>", "<model-data {}/>"])
def test_a_long_name_makes_no_long_message(load, text):
    with pytest.raises(sr.InputError) as fault:
        load(text.format("n" * 5000))
    assert len(str(fault.value)) < 1000


def test_paths_with_backslashes(tmp_path):
    (tmp_path / "psa/data").mkdir(parents=True)
    (tmp_path / "psa/data/a.xml").write_text(document(*TREE))
    (tmp_path / "psa/top.xml").write_text(x("opsa-mef", r'<include file="data\a.xml"/>'))
    (tmp_path / "model.toml").write_text("[fault_tree]\nfiles = ['psa\\top.xml']")
    assert down(sr.load(tmp_path / "model.toml")) == pytest.approx(0.6)


@pytest.mark.parametrize("off", [0, x("exponential", 0, T)])
def test_certain_events_are_pruned_only_for_probabilities(model_file, off):
    ring = [x("and", *(ref(f"e{(k + j) % 13}") for j in (0, 1, 5))) for k in range(13)]
    top = gate("top", x("or", x("and", ref("on"), ref("e0")), x("and", ref("off"), x("or", *ring))))
    events = [event(f"e{k}", 0.5) for k in range(13)]
    model = sr.load(model_file(document(top, event("on", 1), event("off", off), *events), "t.xml"))
    with sr.limits(nodes=50):
        assert down(model, None if off == 0 else 1) == 0.5
    assert float(sr.cut_count(model).evaluate()) == 14
    assert float(sr.birnbaum(model)["on"].evaluate(t=None if off == 0 else 1)) == 0.5
    text = '[fault_tree]\nfiles = ["t.xml"]\n[components]\noff = { failure_probability = 1 }'
    assert down(sr.load(model_file(text))) > 0.5
