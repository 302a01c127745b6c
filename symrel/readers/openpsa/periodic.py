"""The built-in `periodic-test` as rules, which have a long run and a frequency of failure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product

from symrel.model.arithmetic import Value, ValueLike, normal, settled
from symrel.model.process import Process, Then

_WORKING, _HIDDEN, _IN_REPAIR, _TESTED, _TESTED_FAILED = range(5)
_ZERO, _ONE = Fraction(0), Fraction(1)

_Moves = list[tuple[Value, Mapping[int, int]]]  # with each chance, the states that change
_Event = dict[str, "ValueLike | Then"]


def tested_unit(*arguments: Value) -> Process:
    """From the built-in's constants, and the hours in the model's unit of time."""
    *given, hours = arguments
    available, omega, length, lam_test, mu = _ONE, _ZERO, _ZERO, _ZERO, _ZERO
    tests: dict[str, tuple[Value, _Moves]]
    if len(given) == 3:
        lam, tau, theta = given
        tests = {"test": (theta, [(_ONE, {_HIDDEN: _WORKING})])}
    elif len(given) == 4:
        lam, mu, tau, theta = given
        tests = {"test": (theta, [(_ONE, {_HIDDEN: _IN_REPAIR})])}
    else:
        lam, lam_test, mu, tau, theta, gamma, length, available, sigma, omega = given
        start: _Moves = [
            (chance, {_WORKING: state, _HIDDEN: _TESTED_FAILED})
            for chance, state in ((1 - gamma, _TESTED), (gamma, _TESTED_FAILED))
        ]
        end: _Moves = [
            (chance, {_TESTED: _WORKING, _TESTED_FAILED: state})
            for chance, state in ((sigma, _IN_REPAIR), (1 - sigma, _HIDDEN))
        ]
        # Where the two fall on one instant they are one event, so that their order is fixed.
        if length == 0:
            tests = {"test": (theta, _one_after_another(start, end))}
        elif settled(normal(tau - length)) == 0:
            tests = {"test": (theta, _one_after_another(end, start))}
        else:
            tests = {"test_start": (theta, start), "test_end": (theta + length, end)}
    rates: dict[str, tuple[int, Value, _Moves]] = {
        "failure": (_WORKING, lam, [(_ONE, {_WORKING: _HIDDEN})]),
        "failure_in_test": (_TESTED, lam_test, [(_ONE, {_TESTED: _TESTED_FAILED})]),
        "repair": (
            _IN_REPAIR,
            mu,
            [(1 - omega, {_IN_REPAIR: _WORKING}), (omega, {_IN_REPAIR: _HIDDEN})],
        ),
    }
    events: dict[str, _Event] = {
        name: {"when": _among([state]), "rate": rate * hours, "then": _then(moves)}
        for name, (state, rate, moves) in rates.items()
        if rate != 0
    }
    for name, (first, moves) in tests.items():
        events[name] = {"every": tau / hours, "first": first / hours, "then": _then(moves)}
    down = _among([_HIDDEN, _IN_REPAIR, _TESTED_FAILED, *[_TESTED] * (available == 0)])
    return Process({"state": _WORKING}, down=down, events=events)


def _one_after_another(first: _Moves, second: _Moves) -> _Moves:
    return [
        (p * q, dict(b) | {old: b.get(new, new) for old, new in a.items()})
        for (p, a), (q, b) in product(first, second)
    ]


def _among(states: Iterable[int]) -> str:
    return " | ".join(f"(state == {state})" for state in states)


def _then(moves: _Moves) -> Then:
    def update(changes: Mapping[int, int]) -> str:
        return "state" + "".join(f" + ({b - a})*(state == {a})" for a, b in changes.items())

    return [{"chance": p, "state": update(changes)} for p, changes in moves if p != 0]
