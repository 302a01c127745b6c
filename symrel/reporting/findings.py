"""The figures of a report. Whatever is out of reach is named, with the reason."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from symrel.errors import SymrelError
from symrel.model.forms import safety_keys
from symrel.model.units import HOURS
from symrel.pictures.plots import plot
from symrel.quantities.integrity import integrity_level
from symrel.quantities.results import question_of
from symrel.reporting import units, wording
from symrel.reporting.parts import Aside, Finding, Part, Picture, listed, sentence
from symrel.reporting.study import CONFIDENCE, MOST_REWARDS, SEED, Ask, Study, code, quick
from symrel.result import Bracket, Estimate, Number
from symrel.result.table import Table
from symrel.uncertain.propagate import uncertainty

_SAMPLES, _POINTS, _FIRST_PAGE = 128, 12, 7


def shown(found: Number | Bracket) -> str:
    if isinstance(found, Bracket):
        return f"between {found.lower} and {found.upper}"
    if isinstance(found, Estimate):
        return f"between {found.lower} and {found.upper} with {float(CONFIDENCE):.1%} confidence"
    return "infinite" if found.text == "inf" else found.text


def answer(study: Study) -> Iterator[Part]:
    if study.unset:
        yield Finding(f"There are no figures, since no value is given for {listed(study.unset)}.")
    elif not study.asked:
        yield Finding("There are no figures: the model has no rewards, and no condition for down.")
    elif (lead := study.lead) and not isinstance(found := study.figure(lead), SymrelError):
        value = f"{shown(found)} {study.unit(lead)}".strip()
        yield Finding(f"The {study.name(lead)} is {value}{_in_other_words(study, lead, found)}.")
    else:
        yield Finding("No figure is within the reach of a report.")
    asks = [x for x in study.asked if x.reward is None or x.quantity == "steady_reward"]
    if asks and not study.unset:
        yield from _table(study, asks[:_FIRST_PAGE], has_method=False)
        yield from _spread(study)


def _band(study: Study, ask: Ask, found: Number | Bracket) -> str:
    if isinstance(found, Bracket | Estimate):
        return ""
    band = "".join(integrity_level(question_of(ask.of(study.fixed)), study.fixed, found.text))
    study.cited.update([wording.IEC] * bool(band))
    return band


def _in_other_words(study: Study, ask: Ask, found: Number | Bracket) -> str:
    if band := _band(study, ask, found):
        return f", {band}"
    if ask.quantity == "steady_unavailability" and study.model.time_unit and study.base:
        hours = Decimal(study.base.text) * int(HOURS["year"])
        size, name = next(
            x
            for x in ((1, "hours"), (60, "minutes"), (3600, "seconds"))
            if hours * x[0] >= 1 or x[0] > 60
        )
        return f", or about {units.rounded(hours * size, 3)} {name} of outage a year"
    return ""


def _table(study: Study, asks: list[Ask], has_method: bool) -> Iterator[Part]:
    rows, gaps, bands = [], dict[str, list[str]](), []
    for ask in asks:
        if isinstance(found := study.figure(ask), SymrelError):
            gaps.setdefault(wording.reason(found), []).append(f"the {study.name(ask)}")
            continue
        label = (found.lower if isinstance(found, Bracket) else found).text_label()
        about = wording.plain(found.method) if has_method else ""
        rows.append([study.name(ask), shown(found), study.unit(ask), study.use(found).grade, about])
        bands += [f"{label} is {band}."] if (band := _band(study, ask, found)) else []
    for row, above in reversed(list(zip(rows[1:], rows, strict=False))):
        row[-1] = "the same" if has_method and row[-1] == above[-1] else row[-1]
    if rows:
        yield Table("", ["figure", "value", "unit", "grade", "method"], rows)
    if bands and not has_method:
        caveat = "IEC 61508 also asks for fault tolerance and systematic capability."
        yield Aside(f"{' '.join(bands)} A band is that of the number alone: {caveat}")
    for why, names in gaps.items():
        yield Aside(
            f"Left out: {listed(names)}" + (f": {why}." if has_method else ". See Results.")
        )


def _spread(study: Study) -> Iterator[Part]:
    model, lead = study.model, study.lead
    if not (lead and (model._priors or model._deviates)):
        return
    try:
        with quick():
            found = uncertainty(
                lead.of(model), lead.at, study.values, 3, samples=_SAMPLES, seed=SEED
            )
    except SymrelError as error:
        yield f"The spread over the uncertain inputs is left out: {wording.reason(error)}."
        return
    low, middle, high = study.use(found).points
    yield (
        f"Those figures take each uncertain input at its mean. Over the inputs' distributions, the "
        f"{study.name(lead)} has the mean {found.text} and the median {middle}, and lies with 90% "
        f"probability between {low} and {high} (grade {found.grade}, {found.samples} samples)."
    )
    yield from (Aside(sentence(x)) for x in found.notes if x not in model.notes)
    yield from code(
        study.command("eval", lead, "--uncertain", "--samples", str(_SAMPLES), "--seed", str(SEED))
    )


def results(study: Study) -> Iterator[Part]:
    """Every figure with its method, and the risk over time."""
    risks = [x for x in study.asked if x.quantity.startswith("un") and x.at is not None]
    solved = [x for x in risks if not isinstance(study.figure(x), SymrelError)]
    earlier = [x._replace(at=t) for x in solved for t in study.times[:-1]]
    yield from _table(study, [*earlier, *study.asked], has_method=True)
    if len(study.model.rewards) > MOST_REWARDS:
        yield Aside(f"Only the first {MOST_REWARDS} rewards are given.")
    for ask in solved[:1]:
        yield from _curve(study, ask)


def _curve(study: Study, ask: Ask) -> Iterator[Part]:
    own = (study.figure(ask._replace(at=t)) for t in study.times)
    points = [x for x in own if not isinstance(x, SymrelError) and x.at != "0"]
    last, caption = study.solved(ask), f"The {wording.FIGURES[ask.quantity][0]} over time."
    is_tested = "test_interval" in safety_keys(study.model)
    if last and last.grade != "numerical" and not study.is_large and len(points) < _POINTS:
        count = 2 if is_tested else _POINTS  # a saw-tooth fills in its own points
        grid = {study.times[-1] * k / count for k in range(1, count)} | {study.times[-1] / 50}
        with suppress(SymrelError):
            more = sorted(grid - set(study.times))
            points += [study.evaluate(ask._replace(at=t), digits=4) for t in more]
    if len({x.at for x in points}) < (2 if is_tested else 4):  # fewer would misdraw its shape
        return
    if last is None:
        caption += " The band is the range given in the table."
    elif is_tested and study.lead and study.lead.quantity == "pfd" and study.base:
        points.append(study.base)
        caption += " It drops at each proof test; the dashed line is its long-run average."
    yield Picture(plot(points, time_unit=study.model.time_unit), caption)
