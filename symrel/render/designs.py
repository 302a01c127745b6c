"""A design as a JSON record, and as the rows of a CSV file."""

from __future__ import annotations

from typing import Any

from symrel.result import exact_text
from symrel.result.design import Design


def record(design: Design) -> dict[str, Any]:
    def amounts(uses: Any) -> dict[str, str]:
        return {name: exact_text(x) for name, x in uses.items()}

    def figures(own: Design) -> dict[str, Any]:
        return {
            "value": own.reliability.text,
            "unreliability": own.unreliability.text,
            "uses": amounts(own.uses),
        }

    found = figures(design) | {"limits": amounts(design.limits)}
    found["design"] = [
        {
            "stage": stage.name,
            "units": stage.units,
            "spares": stage.spares,
            "uses": amounts(stage.uses),
            "unreliability": stage.unreliability.text,
        }
        for stage in design.stages
    ]
    if design.dual_bound is not None:
        found["multipliers"] = design.multipliers
        found |= {key: str(getattr(design, key)) for key in ("dual_bound", "optimum", "gap")}
    found["fronts"] = {
        name: {"complete": front.is_complete, "points": list(map(figures, front.designs))}
        for name, front in design.fronts.items()
    }
    return found


def rows(design: Design) -> list[list[Any]]:
    """The stages, then the whole design, then the points of each front."""
    blank = [""] * 3
    found: list[list[Any]] = [
        [
            "stage",
            x.name,
            x.summary,
            x.spares,
            *map(exact_text, x.uses.values()),
            "",
            x.unreliability,
        ]
        for x in design.stages
    ]
    named = [("design", design)]
    named += [(f"front of {name}", x) for name, own in design.fronts.items() for x in own.designs]
    found += [
        [name, *blank, *map(exact_text, x.uses.values()), x.reliability, x.unreliability]
        for name, x in named
    ]
    for key in ("dual_bound", "optimum", "gap") if design.dual_bound is not None else ():
        found.append([key, *blank, *[""] * len(design.uses), getattr(design, key), ""])
    head = ["row", "stage", "units", "spares", *design.uses, "reliability", "unreliability"]
    return [[*head, "grade", "method"], *([*row, design.grade, design.method] for row in found)]
