"""The declarations of a PRISM file, as they are written."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from symrel.errors import InputError, quoted
from symrel.model.rules import Expression
from symrel.readers.prism.expressions import Source

_OTHER_TYPES = {
    **dict.fromkeys(("dtmc", "probabilistic"), "a discrete-time chain (dtmc)"),
    **dict.fromkeys(("mdp", "nondeterministic"), "a Markov decision process (mdp)"),
    **{
        x: f"of the type {x}" for x in ("pta", "pomdp", "popta", "ma", "smg", "csg", "lts", "ctmdp")
    },
}


class Definition(NamedTuple):
    """A constant, a formula or a label. An open constant has no value."""

    line: int
    kind: str
    value: Expression | None


class Variable(NamedTuple):
    line: int
    name: str
    low: Expression
    high: Expression
    first: Expression | None


class Choice(NamedTuple):
    rate: Expression
    updates: tuple[tuple[str, Expression], ...]


class Command(NamedTuple):
    line: int
    action: str
    guard: Expression
    choices: list[Choice]


class Module(NamedTuple):
    variables: list[Variable]
    commands: list[Command]


class Copy(NamedTuple):
    line: int
    original: str
    renamed: dict[str, str]


class RewardLine(NamedTuple):
    line: int
    action: str | None  # None for a state's reward, and "" for that of commands with no action
    guard: Expression
    amount: Expression


@dataclass
class Program:
    definitions: dict[str, Definition] = field(default_factory=dict)
    globals: list[Variable] = field(default_factory=list)
    modules: dict[str, Module | Copy] = field(default_factory=dict)
    rewards: dict[str, list[RewardLine]] = field(default_factory=dict)
    initial: Definition | None = None


def parse(text: str) -> Program:
    source, program, is_ctmc = Source(f"{text}\n"), Program(), False
    while (token := source.peek()).kind != "end":
        line, word = source.line(), source.take().text
        if word in _OTHER_TYPES:
            raise source.error(f"this is {_OTHER_TYPES[word]}, and only a ctmc can be read", token)
        if word in ("ctmc", "stochastic"):
            is_ctmc = True
        elif word in ("const", "rate", "prob", "formula", "label"):
            _definition(source, program, word)
        elif word == "global":
            program.globals.append(_variable(source))
        elif word == "module":
            name = _fresh(source, source.name(), program.modules)
            program.modules[name] = _copy(source) if source.accept("=") else _module(source)
        elif word == "rewards":
            # PRISM refers to a structure with no name by its number.
            is_named = source.peek().kind == "label"
            name = source.take().text[1:-1] if is_named else str(len(program.rewards) + 1)
            program.rewards[_fresh(source, name, program.rewards)] = _reward_lines(source)
        elif word == "init" and program.initial is None:
            program.initial = Definition(line, word, source.expression())
            source.expect("endinit")
        elif word == "system":
            raise source.error("system ... endsystem is not read: modules run in parallel", token)
        else:
            raise source.error(
                f"expected a declaration such as module, found {quoted(word)}", token
            )
    if not is_ctmc:
        raise InputError(
            "does not say ctmc, so PRISM takes it for an mdp. Only a ctmc can be read."
        )
    return program


def _fresh(source: Source, name: str, taken: Container[str]) -> str:
    if name in taken:
        raise source.error(f"{quoted(name.strip(chr(34)))} is declared twice")
    return name


def _definition(source: Source, program: Program, word: str) -> None:
    line = source.line()
    if word == "const":
        source.accept("int", "double", "bool", "rate", "prob")
    if word == "label" and source.peek().kind != "label":
        raise source.unexpected("a name in quotes")
    name = _fresh(
        source, source.take().text if word == "label" else source.name(), program.definitions
    )
    kind = word if word in ("formula", "label") else "constant"
    is_open = kind == "constant" and source.peek().text == ";"
    if not is_open:
        source.expect("=")
    program.definitions[name] = Definition(line, kind, None if is_open else source.expression())
    source.expect(";")


def _variable(source: Source) -> Variable:
    line, name = source.line(), source.name("a variable, a command or endmodule")
    source.expect(":")
    ends: tuple[Expression, Expression] = 0, 1
    if source.accept("int"):
        ends = 1 - 2**31, 2**31 - 1
        first = source.expression() if source.accept("init") else 0
        source.expect(";")
        return Variable(line, name, *ends, first)
    if not source.accept("bool"):
        source.expect("[")
        low = source.expression()
        source.expect("..")
        ends = low, source.expression()
        source.expect("]")
    found = Variable(line, name, *ends, source.expression() if source.accept("init") else None)
    source.expect(";")
    return found


def _action(source: Source) -> str:
    """After its opening bracket."""
    name = "" if source.peek().text == "]" else source.name("an action")
    source.expect("]")
    return name


def _module(source: Source) -> Module:
    found = Module([], [])
    while not source.accept("endmodule"):
        line = source.line()
        if not source.accept("["):
            found.variables.append(_variable(source))
            continue
        action, guard = _action(source), source.expression()
        source.expect("->")
        choices = [_choice(source)]
        while source.accept("+"):
            choices.append(_choice(source))
        source.expect(";")
        found.commands.append(Command(line, action, guard, choices))
    return found


def _choice(source: Source) -> Choice:
    rate: Expression = 1
    if source.peek(2).text != "'" and source.peek().text != "true":
        rate = source.expression()
        source.expect(":")
    updates: dict[str, Expression] = {}
    while not source.accept("true"):
        source.expect("(")
        if (name := source.name("a variable")) in updates:
            raise source.error(f"{name} is updated twice")
        source.expect("'")
        source.expect("=")
        updates[name] = source.expression()
        source.expect(")")
        if not source.accept("&"):
            break
    return Choice(rate, tuple(updates.items()))


def _copy(source: Source) -> Copy:
    found = Copy(source.line(), source.name("a module"), {})

    def pair() -> None:
        old = _fresh(source, source.name(), found.renamed)
        source.expect("=")
        found.renamed[old] = source.name()

    source.expect("[")
    source.listed(pair, "]")
    source.expect("endmodule")
    return found


def _reward_lines(source: Source) -> list[RewardLine]:
    found = []
    while not source.accept("endrewards"):
        line, action = source.line(), _action(source) if source.accept("[") else None
        guard = source.expression()
        source.expect(":")
        found.append(RewardLine(line, action, guard, source.expression()))
        source.expect(";")
    return found
