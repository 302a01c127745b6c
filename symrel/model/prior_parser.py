"""Reading a parameter that is a law, such as "lognormal(median=10 FIT, error_factor=3)"."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, laws, units, values
from symrel.model.arithmetic import Value, normal
from symrel.model.parser import ValueParser
from symrel.model.priors import Prior
from symrel.model.scope import Dimension, Scope

_Z95 = Fraction(1645, 1000)  # the normal law's 95% point, as the field defines an error factor


def _lognormal(given: Mapping[str, Value]) -> Prior:
    centre = values.at_most_one(mean=given.get("mean"), median=given.get("median"))
    width = values.at_most_one(sigma=given.get("sigma"), error_factor=given.get("error_factor"))
    if centre is None or width is None:
        raise InputError("lognormal needs mean or median, and sigma or error_factor")
    mean, sigma = (values.positive(key, given[key]) for key, _ in (centre, width))
    if "error_factor" in given:
        if arithmetic.sign(sigma - 1) in (-1, 0):
            raise InputError("error_factor: must be above 1. It is the 95% point over the median")
        sigma = normal(arithmetic.call("log", sigma) / _Z95)
    if "median" in given:
        mean = normal(mean * arithmetic.call("exp", normal(sigma**2 / 2)))
    return Prior("lognormal", (mean, sigma))


def _beta(given: Mapping[str, Value]) -> Prior:
    if len(given) != 2:
        raise InputError("beta needs two of alpha, beta and mean")
    found = {key: values.positive(key, x) for key, x in given.items()}
    if (mean := found.get("mean")) is not None:
        odds = mean / values.positive("1 - mean", normal(1 - values.probability("mean", mean)))
        alpha = found["alpha"] if "alpha" in found else found["beta"] * odds
        return Prior("beta", (normal(alpha), normal(alpha / odds)))
    return Prior("beta", (found["alpha"], found["beta"]))


def _normal(given: Mapping[str, Value]) -> Prior:
    if len(given) != 2:
        raise InputError("normal needs mean and sigma")
    return Prior("normal", tuple(values.positive(key, given[key]) for key in ("mean", "sigma")))


# The arguments, of which the first two may go without names. None marks the parameter's own unit.
_OWN: dict[str, tuple[dict[str, int | None], Callable[[Mapping[str, Value]], Prior]]] = {
    "lognormal": ({"mean": None, "sigma": 0, "median": None, "error_factor": 0}, _lognormal),
    "beta": ({"alpha": 0, "beta": 0, "mean": 0}, _beta),
    "normal": ({"mean": None, "sigma": None}, _normal),
}
_KNOWN = [name for name in laws.LAWS | _OWN if name not in ("general", "deterministic")]


class _Parser(ValueParser):
    """It keeps the dimensions of the arguments that are in the parameter's own unit."""

    def __init__(self, text: str, scope: Scope, key: str) -> None:
        super().__init__(text, scope, key)
        self.dimensions: list[Dimension] = []

    def value(self, dimension: int | None = None) -> Value:
        term = self.term(dimension)
        self.dimensions += [term.dimension] * (dimension is None)
        return arithmetic.settled(term.value)


def read_prior(key: str, raw: object, scope: Scope) -> tuple[Prior, Dimension] | None:
    """The law and the dimension of its values; None if `raw` is not meant as a law."""
    with within(key):
        if isinstance(raw, Prior | laws.Law):
            return raw if isinstance(raw, Prior) else _of_law(raw), Dimension()
        if not isinstance(raw, str):
            return None
        parser = _Parser(raw, scope, key)
        name = parser.scanner.take().text.lower()
        if name not in _KNOWN:
            if "=" not in raw and name not in laws.LAWS:
                return None
            raise InputError(f"a parameter has no law {quoted(name)}. {suggestion(name, _KNOWN)}")
        if name in _OWN:
            arguments, build = _OWN[name]
            given = parser.whole(lambda: parser.arguments(arguments, list(arguments)[:2]))
        else:
            law = laws.LAWS[name]
            arguments = {x: None if power else 0 for x, power in law.arguments.items()}
            order = [] if law is laws.Exponential else list(arguments)
            given = parser.whole(lambda: parser.arguments(arguments, order))
            if missing := [x for x in order if x not in given]:
                raise InputError(f"{name} needs {' and '.join(missing)}")
        if name != "hyperexponential" and any(isinstance(x, list) for x in given.values()):
            raise InputError(f"{name} takes single values, and no list")
        prior = build(given) if name in _OWN else _of_law(law(**given))
        if len(powers := sorted({x.power for x in parser.dimensions} - {0})) > 1:
            raise InputError(f"its arguments mix {' and '.join(map(units.describe, powers))}")
        dimension = sum(parser.dimensions, Dimension())
        return prior, dimension ** (-1 if given.keys() & {"rate", "rates"} else 1)


def _of_law(law: laws.Law) -> Prior:
    match law:
        case laws.Exponential():
            return Prior("gamma", (Fraction(1), 1 / values.positive("rate", law.rate)))
        case laws.Erlang():
            return Prior("gamma", (law.stages, law.mean))
        case laws.Gamma():
            return Prior("gamma", (law.shape, law.mean))
        case laws.Lognormal():
            return Prior("lognormal", (law.mean, law.sigma))
        case laws.Uniform():
            return Prior("uniform", (law.a, law.b))
        case laws.Weibull():
            return Prior("weibull", (law.shape, law.scale))
        case laws.Hyperexponential():
            return Prior("hyperexponential", tuple(x for p in law.phases() or () for x in p[:2]))
    raise InputError(f"a parameter cannot have the law {law}. Use one of {', '.join(_KNOWN)}")
