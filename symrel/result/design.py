"""The answer to an allocation."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from symrel.result import Answer, Number, exact_text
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
    """What to put in each stage. `limits` leaves out the resources that have none.

    Only the method "multiplier" has `multipliers`, the `dual_bound` that no design's reliability
    exceeds, the `optimum`, and the `gap` by which this design falls short of it.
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
        extra = {"dual bound": self.dual_bound, "optimum": self.optimum, "gap": self.gap}
        figures += [[name, x.text] for name, x in extra.items() if x is not None]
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
