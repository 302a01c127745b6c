"""The theorems that proofs cite: each against exact values, and each outside its hypotheses."""

import random
import time
from dataclasses import replace
from fractions import Fraction as F

import networkx as nx
import pytest
import sympy

import symrel as sr
from symrel.checking.argument import Argument
from symrel.checking.claims import Named, Relation
from symrel.checking.domain import Domain
from symrel.checking.known.hypotheses import Judge, UnmetError
from symrel.checking.known.ledger import Ledger
from symrel.checking.known.table import THEOREMS
from symrel.checking.proofs import Prover
from symrel.checking.reasons import steps_of
from symrel.checking.terms import shown, variable
from symrel.checking.theorems.families import FAMILIES, Claim, Family
from symrel.checking.theorems.run import PAPERS, judge
from symrel.model.logic import Gate, Logic
from symrel.quantities.results import question_of

RATES = [F(1, 3), F(1), F(2)]
TIMES = [F(1, 2), F(1)]


def group(needed="k", spares="n", **keys):
    life = {} if "life" in keys else {"failure_rate": "lam"}
    return sr.Group(needed=needed, spares=spares, **life | keys)


def bridge(**unit):
    return sr.Network(
        [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)], terminals=[1, 4], defaults=unit or REPAIRED
    )


def pair(repair, **keys):
    return group(1, 1, repair=repair, standby="cold", crews=1, **keys)


REPAIRED = {"failure_rate": "lam", "repair_rate": "mu"}
ANY = group(repair_rate="mu")
WEIBULL = {"life": "weibull(shape=2, scale=T)"}
COVERED = group(1, "n", repair_rate="mu", coverage="c")


@pytest.fixture
def cited(monkeypatch):
    """The reasons of a proof by the theorems alone, with no search and no other way of proof."""

    def verdict(case, *_):
        argument, domain = case._argument, case._domain
        found = [argument.by_theorems(x, domain, lambda: None) for x in case._links]
        return None if None in found else [y for x in found for y in x]

    monkeypatch.setattr("symrel.checking.case.Case.verdict", verdict)
    monkeypatch.setattr(Argument, "forms", lambda *_: {})
    return lambda claim, model, given=(): sr.check(claim, given, model=model)


# The theorem, a claim with "@" for a factor of 1 on its larger side, the model, the conditions.
TRUE = [
    ("order of events", "reliability <= @availability", bridge(), ()),
    ("order of events", "unavailability <= @unreliability(2*t)", COVERED, ()),
    ("coupling of groups", "@mttf(n=n + 1) > mttf", ANY, ()),
    ("coupling of groups", "@mttf(n=n + 1, mu=2*mu)/mttf(lam=2*lam) >= 1", ANY, ()),
    ("coupling of groups", "unreliability(mu=2*mu)/unreliability <= @1", ANY, ()),
    (
        "coupling of groups",
        "@availability(c=c + 1) >= availability",
        group(**REPAIRED, crews="c"),
        (),
    ),
    ("coupling of groups", "@reliability(nu=nu/2) > reliability", group(standby="nu"), ()),
    (
        "coupling of groups",
        "@cold.mttf >= hot.mttf",
        {x: group(standby=x, **WEIBULL) for x in ("cold", "hot")},
        (),
    ),
    ("unit by unit", "@mttf(mu=x*mu) >= mttf", bridge(), ["x >= 1"]),
    ("unit by unit", "@reliability(T=2*T)**2 >= reliability**2", bridge(**WEIBULL), ()),
    (
        "unit by unit",
        "@steady_availability(d=d/2) >= steady_availability",
        bridge(repair="deterministic(d)", **WEIBULL),
        (),
    ),
    ("of coverage", "@mttf >= mttf(c=c/2)", COVERED, ()),
    ("monotone chains", "@availability >= steady_availability", bridge(), ()),
    ("Vesely", "@reliability >= exp(-t*failure_frequency/steady_availability)", bridge(), ()),
    ("Vesely", "@mttf >= mean_up_time", ANY, ()),
    (
        "Jensen",
        "fixed.mttf <= @free.mttf",
        {"fixed": pair("deterministic(m_G)"), "free": pair("general(G)")},
        (),
    ),
    ("Jensen", "steady_availability <= @1/(lam*m_G + exp(-lam*m_G))", pair("general(G)"), ()),
    (
        "ageing law",
        "aged.mttf <= @plain.mttf",
        {"aged": pair("gamma(shape=2.5, mean=d)"), "plain": pair("exponential(mean=d)")},
        (),
    ),
    ("NBU", "reliability(a + b) <= @reliability(a)*reliability(b)", bridge(), ["a > 0, b > 0"]),
    ("NBU", "variance <= @mttf**2 and mean_residual_life <= @mttf", bridge(**WEIBULL), ()),
    ("of IFR", "@hazard(2*t) >= hazard", ANY, ()),
    ("of IFR", "@reliability >= exp(-t/mttf)", group(**WEIBULL), ["t <= mttf"]),
    ("of IFRA", "reliability(3*t/2) <= @reliability**(3/2)", bridge(**WEIBULL), ()),
    ("ranges", "0 <= reliability <= @1 and reliability + unreliability == @1", COVERED, ()),
]


@pytest.mark.parametrize(("name", "claim", "model", "given"), TRUE, ids=[x[1] for x in TRUE])
def test_a_claim_is_proved_and_not_with_a_little_less(cited, name, claim, model, given):
    assert name in "; ".join(cited(claim.replace("@", ""), model, given))
    less = f"(1 - 1e-{random.Random(claim).randint(6, 40)})*"
    assert cited(claim.replace("@", less), model, given) is None


@pytest.mark.parametrize(
    ("claim", "model"),
    [
        ("diff(mttf, mu) > 0", ANY),
        ("diff(steady_unavailability, lam) > 0", ANY),
        ("diff(availability, mu) > 0 and diff(mttf, lam) <= 0", bridge()),
        ("diff(reliability, c) >= 0 and diff(reliability, t) <= 0", COVERED),
        ("diff(availability, t) <= 0", bridge()),
        ("diff(hazard, t) >= 0", group(**WEIBULL)),
    ],
)
def test_signs_of_derivatives(cited, claim, model):
    assert cited(claim, model)
    for link in claim.split(" and "):
        assert not cited(link.translate(str.maketrans("<>", "><")), model)


UNLIKE = {"a": {"failure_rate": "lam", "repair_rate": "mu"}, "b": {"mttf": 1, "mttr": 9}}
YOUNG = {"life": "weibull(shape=0.999999, scale=T)"}
TWO_LIVES = sr.System({"a": {"mttf": 1}, "b": {"mttf": 9}}, works="a | b")
ON_DEMAND = sr.System({"a": {"mttf": 1}, "b": {"reliability": "p"}}, works="a & b")
STARTS_DOWN = group(1, 2, repair_rate="mu", failed=2)
OUTSIDE = [
    ("reliability(2*t) >= availability", ANY),
    ("reliability <= steady_availability", ANY),
    ("mttf(n=n + 1) >= mttf", COVERED),
    ("reliability(mu=2*mu) >= reliability", COVERED),
    ("mttf(mu=2*mu) > mttf", group(spares=0, repair_rate="mu")),
    ("mttf(mu=2*mu) > mttf", sr.System(works="a & b", defaults=REPAIRED)),
    ("mttf(c=c + 1) > mttf", group(repair_rate="mu", crews="c")),
    ("mttf(k=k + 1, n=n + 1) >= mttf", ANY),
    ("availability(mu=2*mu) >= availability", group(1, 0, repair_rate="mu", **WEIBULL)),
    ("mttf(mu=2*mu) >= mttf", group(repair_rate="mu", detection="active")),
    ("availability(lam=lam/2) >= availability", bridge(failure_rate="lam", repair="uniform(1, 2)")),
    ("availability(lam=lam/2) >= availability", sr.System(UNLIKE, works="a | b", crews=1)),
    ("mttf(mu=2*mu) >= mttf", sr.System(UNLIKE, fails="pand(c, d) | a & b", defaults={"mttf": 1})),
    ("diff(mttf, x) >= 0", group(failure_rate="x", repair_rate="x**2")),
    ("availability >= steady_availability", STARTS_DOWN),
    ("availability >= steady_availability", pair("deterministic(d)")),
    ("reliability >= exp(-t/mean_up_time)", STARTS_DOWN),
    ("reliability >= exp(-t/mttf)", ANY),
    ("unreliability <= t*failure_frequency", ANY),
    ("fixed.mttf >= free.mttf", {"fixed": pair("deterministic(m_G)"), "free": pair("general(G)")}),
    (
        "young.mttf <= plain.mttf",
        {"young": pair("gamma(shape=0.999999, mean=d)"), "plain": pair("exponential(mean=d)")},
    ),
    ("variance <= mttf**2", bridge(**YOUNG)),
    ("variance <= mttf**2", STARTS_DOWN),
    ("variance <= mttf**2", COVERED),
    ("reliability(2*t) <= reliability**2", ON_DEMAND),
    ("diff(hazard, t) >= 0", TWO_LIVES),
    ("diff(hazard, t) >= 0", group(**YOUNG)),
    ("reliability(3*t/2) <= reliability**(3/2)", bridge(**YOUNG)),
    ("mttf + 1 > mttf", group(failure_rate="lam*(1 - c)")),
]


@pytest.mark.parametrize(("claim", "model"), OUTSIDE, ids=[x[0] for x in OUTSIDE])
def test_just_outside_the_hypotheses(cited, claim, model):
    assert cited(claim, model) is None


def test_a_structure_that_is_not_monotone_is_declined(cited):
    logic = Logic((Gate("not", ("b",)), Gate("and", ("a", 0))), failure=True)
    model = sr.System({"a": {"mttf": 1}, "b": {"failure_rate": "lam"}}, fails=logic)
    assert cited("availability(lam=lam/2) >= availability", model) is None


def test_a_network_with_no_closed_form(cited):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8))
    model = sr.Network(grid, terminals=[0, 63], defaults=REPAIRED)
    found = cited("mttf(mu=2*mu) >= mttf", model)
    text = " ".join(step.text for step in steps_of(found))
    assert all(x in text for x in ("Lindvall", "the structure is monotone", "2*mu >= mu"))


def _group_keys(draw):
    return {
        "needed": draw.randint(1, 2),
        "spares": draw.randint(0, 2),
        "failure_rate": draw.choice(RATES),
        "repair_rate": draw.choice([*RATES, None]),
        "standby": draw.choice(["hot", "cold", F(1, 2), F(3)]),
        "crews": draw.choice([None, 1, 2]),
        "detection": draw.choice(["all"] * 4 + ["active"]),
        "failed": draw.choice([0] * 5 + [1]),
        "coverage": draw.choice([1] * 6 + [F(1, 2)]),
    }


def _system_keys(draw):
    return {
        "works": draw.choice(["a | b", "a & b"]),
        "crews": draw.choice([None, None, 1]),
        "life": draw.choice(["exponential(mean=1)", "exponential(mean=2)", "erlang(2, 1)"]),
        "repair_rate": draw.choice([*RATES, None]),
        "spares": draw.choice([0, 0, 1]),
        "other": draw.choice([0, 1, "alike"]),
    }


def _system(works, crews, other, **unit):
    units = {"a": unit, "b": unit}
    units |= {"b": {"failure_rate": 1, "repair_rate": other or None}} if other != "alike" else {}
    return sr.System({x: sr.Component(**own) for x, own in units.items()}, works=works, crews=crews)


def _neighbours(draw):
    """Two models that differ in a key or two, whether or not some theorem orders them."""
    keys_of, make = draw.choice([(_group_keys, sr.Group), (_system_keys, _system)])
    keys, others = keys_of(draw), keys_of(draw)
    changed = {key: others[key] for key in draw.sample(list(keys), 2)}
    if make is sr.Group and draw.random() < 0.15:
        changed = {"coverage": F(3, 4)}
    return make(**keys), make(**keys | changed)


def _number(result, at=None):
    own = {"s": at} if result.quantity == "laplace" else {"t": at}
    return sympy.Rational(result.evaluate(**own if at else {}, digits=20).text)


def _check_facts(ledger, values):
    """The names of the theorems that had something to say."""
    for theorem in THEOREMS:
        for fact in theorem.facts(ledger):
            if fact.proviso is None or fact.proviso.xreplace(values) >= 0:
                margin = shown(fact.large - fact.small).xreplace(values).evalf(25)
                assert margin > (1e-15 if fact.is_strict else -1e-15), (theorem.name, ledger.terms)
                yield theorem.name


def _ledger(*rates):
    domain = Domain(rates, [Relation(x, ">") for x in rates], (), ())
    return Ledger(Judge(domain, lambda goal: Prover(lambda: None).prove(goal, domain.box, [])))


def _heard_of_random_models(seed, cases):
    draw, heard = random.Random(seed), set()
    asked = [(f, t) for f in (sr.reliability, sr.availability) for t in TIMES]
    asked += [(f, None) for f in (sr.mttf, sr.steady_availability)]
    more = [(f, t) for f in (sr.hazard, sr.mean_residual_life, sr.laplace) for t in TIMES]
    more += [(f, None) for f in (sr.variance, sr.mean_up_time)]
    for k in range(cases):
        (one, other), ledger, values = _neighbours(draw), _ledger(), {}
        listed = [(x, *own) for x in (one, other) for own in asked]
        for j, (model, f, at) in enumerate(listed + [(one, *own) for own in more * (k % 3 == 0)]):
            named = Named(f(model), at and sympy.S(at))
            try:
                value = ledger.express(variable(f"q{j}"), named)
            except UnmetError:
                continue
            exact = _number(named.result, at)
            assert abs(values.setdefault(value, exact) - exact) < 1e-15
            assert ledger.box[value].holds(F(exact.p, exact.q)), named
        heard.update(_check_facts(ledger, values))
    return heard


def test_every_fact_holds_of_exact_values():
    heard = _heard_of_random_models(1, 16)
    assert heard == {x.name for x in THEOREMS} - {"the transform of an ageing law"}


def test_the_facts_of_a_transform_hold_of_exact_values():
    draw, heard = random.Random(2), set()
    for law in ("gamma(shape=2.5, mean=2)", "gamma(shape=0.5, mean=2)", "uniform(0, 3)"):
        keys = {"failure_rate": draw.choice(RATES), "standby": draw.choice(["hot", "cold", 3])}
        result, ledger = sr.mttf(group(draw.randint(1, 3), 1, repair=law, **keys)), _ledger()
        form = ledger.in_transforms(Named(result, None))
        (unknown,) = ledger.box
        (value,) = sympy.solve(form - _number(result), unknown)
        heard.update(_check_facts(ledger, {unknown: value}))
    assert heard == {"Jensen's inequality", "the transform of an ageing law"}


def test_slopes_have_their_signs():
    draw, signs = random.Random(3), set()
    for _ in range(12):
        keys, key = _group_keys(draw), draw.choice(["failure_rate", "repair_rate", "standby"])
        model = sr.Group(**keys | {key: "x"})
        result, ledger = sr.mttf(model), _ledger(variable("x"))
        by_x = replace(result, _question=question_of(result)._replace(derivative=("x",)))
        slope = ledger.express(variable("q"), Named(by_x, None))
        exact = result.expr.diff(model.symbols["x"]).subs(model.symbols["x"], draw.choice(RATES))
        signs |= {sympy.sign(exact) for _ in _check_facts(ledger, {slope: exact})}
    assert {-1, 1} <= signs


def test_the_catalogue_says_what_is_proved():
    entries = {x.claim: x for paper in PAPERS for x in paper.entries}
    assert all(entries[claim].is_true for claim in FAMILIES)
    found = judge("Kodama", entries["Model II is no better than Model I"], 1, 0, 600)
    assert (found.verdict, "all sizes" in found.proved_for) == ("unrefuted", True)
    assert found._fields()["proved_for"] == found.proved_for
    assert found.proved_for in str(found._summary([found])[1])
    false = Family("all p", lambda: [Claim("p >= p"), Claim("p**2 >= p")])
    assert not false.is_proved(time.monotonic() + 600)
