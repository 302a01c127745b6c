"""The TOML model file."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Callable
from decimal import Decimal
from inspect import signature
from pathlib import Path
from typing import Any

from symrel.errors import InputError, within
from symrel.model import values
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.system import System
from symrel.readers.files import read_text

FORMAT = 1

# Each table that describes a system, and what builds it. The builder's keywords are the keys.
KINDS: dict[str, Callable[..., Model]] = {
    "system": System,
    "group": Group,
    "markov": MarkovChain,
}
_SHARED = ("title", "time_unit", "parameters", "components", "defaults")


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model file."""
    with within(str(path)):
        return _build(_parse(read_text(Path(path))))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        hint = ' A formula or a name goes in quotes: "1/200".' * any(
            cause in str(error) for cause in ("Invalid value", "Expected newline", "Unclosed")
        )
        raise InputError(f"not valid TOML: {error}.{hint}") from None
    except RecursionError:
        raise InputError("nesting too deep for a model file") from None
    except (ValueError, ArithmeticError):
        raise InputError("holds a number that is too large") from None


def _build(document: dict[str, Any]) -> Model:
    version = document.pop("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"format: this release reads format {FORMAT}, not {values.kind(version)}")
    with within("[top level]"):
        values.known_keys(document, ["format", *_SHARED, *KINDS])
    kinds = [kind for kind in KINDS if kind in document]
    if len(kinds) != 1:
        found = " and ".join(f"[{kind}]" for kind in kinds) or "none"
        raise InputError(f"needs exactly one of [{'], ['.join(KINDS)}]; found {found}")
    kind = kinds[0]
    build, keys = KINDS[kind], values.table(kind, document.pop(kind))
    accepted = signature(build).parameters
    with within(f"[{kind}]"):
        values.known_keys(keys, [key for key in accepted if key not in _SHARED])
    for key in document:
        if key not in accepted:
            raise InputError(f"[{key}] has no meaning beside [{kind}]")
    return build(**keys, **document)
