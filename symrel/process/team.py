"""Like units with posts to fill, counted by where they are and by their phase."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from symrel.budget import require
from symrel.method.protocol import SIMULATE, Refusal
from symrel.model.arithmetic import Value, names, normal, sign
from symrel.model.group import Group
from symrel.model.laws import Deterministic, Exponential, Phase, is_finite
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, Rule, make, plain, total, variable
from symrel.model.values import fixed
from symrel.process.form import State, outcome
from symrel.process.phases import entries, phases_of, spread
from symrel.process.queue import Line, Queue, Updates

Fates = list[tuple[Expression, Rule]]


class _Failed(NamedTuple):
    """The places of failed units. Those whose failure was not handled have a set of their own."""

    repairing: list[Rule]
    waiting: Rule
    hidden: Rule  # until a test, and with no tests for good
    missed: Rule  # by the tests
    seen: Rule  # for an instant, before it joins the queue

    @property
    def places(self) -> list[Rule]:
        return list(dict.fromkeys([*self.repairing, *self[1:]]))


class Team:
    """A spare is taken at random. With `shares_crews` the queue is the caller's.

    `stress` is a factor on every failure rate. If the states end at the first failure, `needed` may
    be a symbol: of posts that are all filled until then, one stands for all and has their rate.
    """

    def __init__(
        self,
        group: Group,
        label: str = "",
        shares_crews: bool = False,
        stress: Expression = 1,
        until_failure: bool = False,
    ) -> None:
        self.label, self.shares_crews = label, shares_crews
        self._group, self._safety, self._stress = group, group.safety, stress
        spares, self._needed = fixed("spares", group.spares), _counted(group, until_failure)
        self._uncounted = plain(normal((group.needed or 0) - self._needed))
        self.size = self._needed + spares
        self._crews = self.size if group.crews is None else fixed("crews", group.crews)
        self._life, self._repair = phases_of(group.life), phases_of(group.repair)
        self._is_hot, self._sees_spares = group.standby is None, group.detection == "all"
        self._shelf = self._life if self._is_hot else (Phase(Fraction(1), group.standby, None),)
        lost = fixed("undetected", group.undetected)
        self._begins = min(fixed("failed", group.failed), self.size - lost), lost
        self.starts_waiting = self._begins[0] * shares_crews
        if is_finite(group.life):
            what = f"a Markov chain for {spares:,} spares"
            require("slow_states", spares - sum(self._begins), what)
        if (self._safety.beta != 0 or stress != 1) and not isinstance(group.life, Exponential):
            key, whose = "stress" if stress != 1 else "beta", f" of {label}" * bool(label)
            reason = f"{key} scales a rate, and the life{whose} is {group.life}"
            raise Refusal(reason, (SIMULATE,)).error()
        # Hot spares that need no switch, and fail as the others do, are as good as at work.
        are_alike = self._is_hot and self._sees_spares and self._safety.switch == 1
        self._posts = self.size if are_alike else self._needed
        self._lay_out()

    def _lay_out(self) -> None:
        safety = self._safety
        self._active = self._row("active", self._life)
        self._standby = self._row("standby", self._shelf)
        self._mended, self._stuck = self._place("mended"), self._place("stuck")
        may_wait = is_finite(self._group.repair) and 0 < self._crews < self.size
        is_staged = self.shares_crews or (safety.can_escape and may_wait)
        self._kinds = [
            _Failed(
                self._row(f"{kind}repairing", self._repair),
                self._place(f"{kind}waiting"),
                self._place(f"{kind}hidden"),
                self._place(f"{kind}{'hidden' if safety.test_coverage == 1 else 'missed'}"),
                self._place(f"{kind}{'seen' if is_staged else 'waiting'}"),
            )
            for kind in ("", "unhandled ")[: 1 + safety.can_escape]
        ]
        self.lines = [
            Line(self.label, own.waiting, _moves(own.waiting, own.repairing, self._repair))
            for own in self._kinds
        ]
        is_ordered = may_wait and self._crews > 1 and not self.shares_crews
        self._queue = Queue(self._place("queue").name, self.lines, self._crews, is_ordered)
        failed = [x for own in self._kinds for x in own.places]
        self.variables = [*self._active, *self._standby, *failed, self._mended]
        self.variables += [self._stuck] * (safety.switch != 1)
        self.variables += map(variable, self._queue.variables)
        self.out = total(failed)
        self.escaped = total(x for own in self._kinds[1:] for x in own.places)
        self.is_short = make("<", total(self._active), self._needed)
        self._in_repair = total(x for own in self._kinds for x in own.repairing)
        self.busy = self._in_repair if is_finite(self._group.repair) else 0

    def _place(self, name: str) -> Rule:
        return variable(f"{self.label} {name}".strip())

    def _row(self, name: str, phases: Sequence[Phase]) -> list[Rule]:
        return [self._place(f"{name} {k}") for k in range(len(phases))]

    def _named(self, event: str) -> str:
        return f"{event} of {self.label}" if self.label else event

    def _after_seen(self, kind: _Failed) -> Rule:
        is_new_at_once = self._safety.is_tested and self._group.repair is None
        return self._mended if is_new_at_once else kind.seen

    def _fates(self, kind: _Failed, is_spare: bool) -> Fates:
        """Where a unit goes as it fails."""
        safety, unseen = self._safety, Fraction(is_spare and not self._sees_spares)
        if safety.is_tested and (is_spare or self._sees_spares):
            unseen = normal(1 - safety.diagnosed)
        found = safety.test_coverage
        shares = (1 - unseen, unseen * found, unseen * (1 - found))
        places = (self._after_seen(kind), kind.hidden, kind.missed)
        return [(normal(p), place) for p, place in zip(shares, places, strict=True) if p != 0]

    def _own_fates(self, is_spare: bool) -> Fates:
        *first, handled = self._safety.coverage
        for down, share in reversed(list(enumerate(first))):
            handled = make("if", make("==", self.out, down), share, handled)
        return [
            (make("*", share, p), place)
            for share, kind in zip((handled, 1 - handled), self._kinds, strict=False)
            for p, place in self._fates(kind, is_spare)
        ]

    def events(self) -> Iterator[Event]:
        alone = make("*", self._stress, normal(1 - self._safety.beta))
        waiting = alone if self._is_hot else self._stress
        fates = self._own_fates(is_spare=False)
        yield from self._stages("failure", self._active, self._life, fates, alone, self._uncounted)
        fates = self._own_fates(is_spare=True)
        yield from self._stages("failure of a spare", self._standby, self._shelf, fates, waiting)
        yield from self._shock()
        if (end := self._end_of_repairs()) is None:
            for kind in self._kinds:
                yield from self._stages("repair", kind.repairing, self._repair, [(1, self._mended)])
        else:
            ends = [(kind.repairing[0], self._mended) for kind in self._kinds]
            yield self._periodic("repair", ends, self._safety.test_interval, end)
        yield from self._tests()

    def _stages(
        self,
        name: str,
        counts: Sequence[Rule],
        phases: Sequence[Phase],
        ends: Fates,
        factor: Expression = 1,
        uncounted: Expression = 0,
    ) -> Iterator[Event]:
        """One unit leaves its phase, for the next or for one of the `ends`."""
        for own, phase in zip(counts, phases, strict=True):
            if phase.rate != 0:
                after = ends if phase.next is None else [(1, counts[phase.next])]
                label = self._named(name if phase.next is None else f"a stage of {name}")
                rate = None if phase.law else make("*", own + uncounted, phase.rate, factor)
                outcomes = tuple(outcome(p, (own, -1), (x, 1)) for p, x in after)
                yield Event(label, own, outcomes, rate, phase.law)

    def _shock(self) -> Iterator[Event]:
        if self._safety.beta == 0:
            return
        (active,), (standby,), kind = self._active, self._standby, self._kinds[0]
        outcomes = []
        for chance, place in self._fates(kind, is_spare=True):
            at_work = place if self._sees_spares else self._after_seen(kind)
            outcomes.append(_emptying(chance, [(active, at_work), (standby, place)]))
        rate = make("*", self._stress, self._safety.beta, self._life[0].rate)
        yield Event(self._named("common cause"), active + standby, tuple(outcomes), rate)

    def _tests(self) -> Iterator[Event]:
        safety = self._safety
        found = [(kind.hidden, self._after_seen(kind)) for kind in self._kinds]
        # It comes first, so that at a test the unhandled ones of both kinds join the queue first.
        if safety.overhaul is not None:
            missed = [(kind.missed, self._after_seen(kind)) for kind in self._kinds]
            yield self._periodic("overhaul", list(dict.fromkeys(found + missed)), safety.overhaul)
        if safety.is_tested:
            yield self._periodic("test", found, safety.test_interval, safety.first_test)

    def _periodic(
        self, name: str, moves: list[tuple[Rule, Rule]], every: Value, first: Value | None = None
    ) -> Event:
        some = total(source for source, _ in moves)
        return Event(self._named(name), some, (_emptying(1, moves),), every=every, first=first)

    def _end_of_repairs(self) -> Value | None:
        """The first, if all repairs take a fixed time, begin at a test and end before the next."""
        safety, repair, period = self._safety, self._group.repair, self._safety.test_interval
        if period is None or not isinstance(repair, Deterministic):
            return None
        if self.shares_crews or self._crews < self.size or self._begins[0]:
            return None
        first = period if safety.first_test is None else safety.first_test
        if safety.overhaul is not None:
            steps = (normal(x / period) for x in (safety.overhaul, safety.overhaul - first))
            if not all(isinstance(x, Fraction) and x.denominator == 1 and x >= 0 for x in steps):
                return None
        is_hidden = safety.diagnosed == 0 and self._sees_spares
        is_short = sign(normal(period - repair.d)) in (1, None)
        return normal(first + repair.d) if is_hidden and is_short else None

    def at_once(self, joining: Callable[[int], Updates] | None = None) -> list[Event]:
        """`joining` is that of the caller's queue, for each of its `lines`."""
        active, standby, switch = self._active, self._standby, self._safety.switch
        ready, stuck = total(standby), self._stuck if switch != 1 else 0
        # A hot spare keeps its age; any other starts its life when it is called.
        calls = [
            outcome(
                make("*", make("/", own, ready) if standby[1:] else 1, p, switch),
                (own, -1),
                (post, 1),
            )
            for k, own in enumerate(standby)
            for post, p in (
                [(active[k], Fraction(1))] if self._is_hot else _entered(active, self._life)
            )
        ]
        returns = _moves(self._mended, active, self._life)
        if switch != 1:
            calls.append(outcome(normal(1 - switch), (self._stuck, 1)))
            freed = self._stuck.name, make("max", self._stuck - 1, 0)
            returns = [Outcome(x.chance, (*x.updates, freed)) for x in returns]
        has_post = make("<", total(active), self._posts)
        may_call = make("<", total([*active, stuck]), self._posts)
        return [
            Event("return", make("and", self._mended, has_post), tuple(returns)),
            Event("return", self._mended, tuple(_moves(self._mended, standby, self._shelf))),
            Event("call", make("and", ready, may_call), tuple(calls)),
            *self._joins(joining or self._queue.joining),
            *(() if self.shares_crews else self._queue.serving(self._in_repair)),
        ]

    def _joins(self, joining: Callable[[int], Updates]) -> Iterator[Event]:
        for k, kind in reversed(list(enumerate(self._kinds))):
            if kind.seen != kind.waiting:
                steps: list[tuple[Rule, Expression]] = [(kind.seen, -1), (kind.waiting, 1)]
                if k and self._crews == 1 and not self.shares_crews:
                    # The system stays down while one crew works through those ahead, too.
                    ahead = self._kinds[0].waiting
                    steps += [(kind.waiting, ahead), (ahead, make("*", -1, ahead))]
                updates = outcome(1, *steps).updates + joining(k)
                yield Event("joining the queue", kind.seen, (Outcome(1, updates),))

    def start(self, served: int | None = None) -> list[tuple[State, Value]]:
        """Of the units that start failed, so many have one of the caller's crews at once."""
        (failed, lost), kind = self._begins, self._kinds[0]
        working = self.size - failed - lost
        is_new = self._after_seen(kind) == self._mended
        begun = 0 if is_new else min(failed, self._crews) if not self.shares_crews else served or 0
        rest = {self._mended if is_new else kind.waiting: failed - begun, kind.hidden: lost}
        counts = min(working, self._posts), max(working - self._posts, 0), begun
        laws = self._life, self._shelf, self._repair
        ways = (spread(n, entries(own)) for n, own in zip(counts, laws, strict=True))
        order = self._queue.packed([0] * rest.get(kind.waiting, 0))
        rest.update(zip(map(variable, self._queue.variables), order, strict=True))
        places, found = [*self._active, *self._standby, *kind.repairing], []
        for (a, p), (b, q), (c, r) in product(*ways):
            own = dict(zip(places, (*a, *b, *c), strict=True)) | rest
            found.append((tuple(own.get(x, 0) for x in self.variables), p * q * r))
        return found

    def describe(self, state: State) -> str:
        own = dict(zip(self.variables, map(int, state), strict=True))

        def count(places: Sequence[Rule]) -> int:
            return sum(own[x] for x in set(places))

        seen = count([x for kind in self._kinds for x in (*kind.repairing, kind.waiting)])
        unseen = count([x for kind in self._kinds for x in (kind.hidden, kind.missed)])
        if self.label and not (seen or unseen or self._life[1:]):
            return ""
        text = f"{seen} failed"
        text += f" and seen, {unseen} failed unseen" * (
            self._safety.is_tested or not self._sees_spares
        )
        more = {
            "missed by tests": count([x.missed for x in self._kinds if x.missed != x.hidden]),
            "not handled": count([x for kind in self._kinds[1:] for x in kind.places]),
            "not switched in": own.get(self._stuck, 0),
        }
        text += "".join(f", {n} {words}" for words, n in more.items() if n)
        for name, row in (("life", self._active), ("repair", self._kinds[0].repairing)):
            text += f", by {name} phase {[own[x] for x in row]}" * (len(row) > 1)
        return text


def _counted(group: Group, until_failure: bool) -> int:
    """How many of its posts the states count."""
    if not (symbols := names(group.needed)):
        return fixed("needed", group.needed)
    if until_failure and isinstance(group.life, Exponential):
        return 1
    why = (
        "an outage can reach any depth, so this answer needs a number"
        if isinstance(group.life, Exponential)
        else "each unit has an age of its own, so this answer needs a number"
    )
    reason = f"needed = {group.needed} is a symbol, and {why}"
    raise Refusal(reason, (f"--set {min(symbols)}=2",)).error()


def _entered(counts: Sequence[Rule], phases: Sequence[Phase]) -> list[tuple[Rule, Value]]:
    return [(x, phase.entry) for x, phase in zip(counts, phases, strict=True) if phase.entry != 0]


def _moves(source: Rule, counts: Sequence[Rule], phases: Sequence[Phase]) -> list[Outcome]:
    """One unit begins a life or a repair."""
    return [outcome(p, (source, -1), (x, 1)) for x, p in _entered(counts, phases)]


def _emptying(chance: Expression, moves: Sequence[tuple[Rule, Rule]]) -> Outcome:
    """All the units of each source go to its target."""
    gains = outcome(chance, *((target, source) for source, target in moves)).updates
    return Outcome(chance, (*gains, *((source.name, 0) for source, _ in moves)))
