"""The answer to an allocation."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from symrel.result.answer import Answer, Record
from symrel.result.digits import exact_text
from symrel.result.number import Number
from symrel.result.table import Table


@dataclass(frozen=True)
class StageDesign:
    """`units` counts the needed units and the spares together, by option."""

    name: str
    needed: int
    units: dict[str, int]
    uses: dict[str, Fraction]
    unreliability: Number

    @property
    def spares(self) -> int:
        return sum(self.units.values()) - self.needed

    @property
    def summary(self) -> str:
        return " + ".join(
            f"{count} of {'option ' * name.isdecimal()}{name}" for name, count in self.units.items()
        )


@dataclass(frozen=True)
class Front:
    """The best designs as one resource rises, the other limits held. It may be a sample."""

    designs: tuple[Design, ...]
    is_complete: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Design(Answer):
    """A redundancy allocation: what to put in each stage of a series system, and what that gives.

    Attributes
    ----------
    reliability, unreliability : Number
        Of the whole system.
    stages : tuple
        Each has a `name`, its `units` by option, `needed`, `spares`, `uses` and `unreliability`.
    uses, limits : dict of str to Fraction
        By resource. `limits` leaves out the resources that have none.
    fronts : dict
        By resource, the best `designs` as it rises, and whether the list `is_complete`.
    multipliers : dict of str to str
        Of the method "multiplier" only, as are the next three: each resource's Lagrange multiplier.
    dual_bound : Number or None
        No design's reliability exceeds it.
    optimum, gap : Number or None
        The best reliability, and by how much this design falls short of it.

    Examples
    --------
    >>> import symrel as sr
    >>> stage = {"name": "pump", "options": [{"reliability": 0.9, "cost": 2}]}
    >>> best = sr.allocate(sr.Allocation(stages=[stage], limits={"cost": 6}))
    >>> best.stages[0].spares, str(best.reliability)
    (2, '0.999')
    """

    reliability: Number
    unreliability: Number
    stages: tuple[StageDesign, ...]
    uses: dict[str, Fraction]
    limits: dict[str, Fraction]
    fronts: dict[str, Front] = field(default_factory=dict)
    multipliers: dict[str, str] = field(default_factory=dict)
    dual_bound: Number | None = None
    optimum: Number | None = None
    gap: Number | None = None

    def __repr__(self) -> str:
        return f"<design with {self.reliability.heading} = {self.reliability}, {self.grade}>"

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.tables()))

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self.tables())

    def tables(self) -> list[Table]:
        """The figures, the stages, and each front."""
        heads = [self.reliability.heading, self.unreliability.heading]
        figures = [[x.heading, x.text] for x in (self.reliability, self.unreliability)]
        figures += [[f"multiplier of {name}", x] for name, x in self.multipliers.items()]
        figures += [[name.replace("_", " "), x.text] for name, x in self._of_dual().items()]
        rows = [
            [
                stage.name,
                stage.summary,
                str(stage.spares),
                *map(exact_text, stage.uses.values()),
                stage.unreliability.text,
            ]
            for stage in self.stages
        ]
        rows.append(
            ["total", "", "", *map(exact_text, self.uses.values()), self.unreliability.text]
        )
        most = [exact_text(self.limits[x]) if x in self.limits else "none" for x in self.uses]
        rows.append(["limit", "", "", *most, ""])
        head = ["stage", "units", "spares", *self.uses, heads[1]]
        found = [Table("", [], figures), Table("", head, rows)]
        for name, front in self.fronts.items():
            rows = [
                [*map(exact_text, x.uses.values()), x.reliability.text, x.unreliability.text]
                for x in front.designs
            ]
            title = f"front against {name}" + " (a sample of its points)" * (not front.is_complete)
            found.append(Table(title, [*self.uses, *heads], rows))
        return found

    def _tables(self) -> list[Table]:
        return self.tables()

    def _of_dual(self) -> dict[str, Number]:
        found = {"dual_bound": self.dual_bound, "optimum": self.optimum, "gap": self.gap}
        return {key: x for key, x in found.items() if x is not None}

    def _figures(self) -> Record:
        return {
            "value": self.reliability.text,
            "unreliability": self.unreliability.text,
            "uses": _amounts(self.uses),
        }

    def _record(self, with_latex: bool) -> Record:
        found = self.reliability._record(with_latex) | self._figures()
        found["limits"] = _amounts(self.limits)
        found["design"] = [
            {
                "stage": stage.name,
                "units": stage.units,
                "spares": stage.spares,
                "uses": _amounts(stage.uses),
                "unreliability": stage.unreliability.text,
            }
            for stage in self.stages
        ]
        if dual := self._of_dual():
            found |= {"multipliers": self.multipliers, **{key: x.text for key, x in dual.items()}}
        found["fronts"] = {
            name: {"complete": front.is_complete, "points": [x._figures() for x in front.designs]}
            for name, front in self.fronts.items()
        }
        return found

    def _sheet(self) -> list[list[object]]:
        """The stages, then the whole design, then the points of each front."""
        blank = [""] * 3
        found: list[list[object]] = [
            ["stage", x.name, x.summary, x.spares, *_amounts(x.uses).values(), "", x.unreliability]
            for x in self.stages
        ]
        named = [("design", self)]
        named += [(f"front of {name}", x) for name, own in self.fronts.items() for x in own.designs]
        found += [
            [name, *blank, *_amounts(x.uses).values(), x.reliability, x.unreliability]
            for name, x in named
        ]
        found += [
            [key, *blank, *[""] * len(self.uses), x, ""] for key, x in self._of_dual().items()
        ]
        head = ["row", "stage", "units", "spares", *self.uses, "reliability", "unreliability"]
        return [[*head, "grade", "method"], *([*row, self.grade, self.method] for row in found)]


def _amounts(uses: dict[str, Fraction]) -> dict[str, str]:
    return {name: exact_text(x) for name, x in uses.items()}
