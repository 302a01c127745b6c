"""The TOML model file."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from symrel import readers
from symrel.budget import long_integers
from symrel.errors import InputError, within
from symrel.model import values
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Process, with_down
from symrel.model.system import System
from symrel.readers.files import read_text

FORMAT = 1

# Each table that describes a system, and what builds it. The builder's keywords are the keys;
# one named `folder` gets the model file's folder. Each loads only when it is needed.
KINDS: dict[str, Callable[[], Callable[..., Model]]] = {
    "system": lambda: System,
    "network": lambda: readers.networks.network,
    "fault_tree": lambda: readers.openpsa.fault_tree,
    "group": lambda: Group,
    "phases": lambda: Mission,
    "process": lambda: Process,
    "markov": lambda: MarkovChain,
    "allocation": lambda: readers.allocation.allocation,
}
_PRISM = (".sm", ".prism", ".pm", ".nm")  # the last two are of other types, to be refused by name
_SHARED = ("title", "time_unit", "parameters", "components", "defaults", "rewards")
_NOT_GALILEO = (
    "--symbolic is for a Galileo tree (.dft), or a [fault_tree] of such files. Elsewhere write a "
    'name in place of a number, as in failure_rate = "lam".'
)
_STRING = r"""(?:"[^"\n]*"|'[^'\n]*')"""
_PATHS = re.compile(rf"(?m)^[ \t]*files?[ \t]*=[ \t]*(?:{_STRING}|\[(?:[\s,]|{_STRING})*\])")


@long_integers()
def load(path: str | os.PathLike[str], down: str | None = None, *, symbolic: bool = False) -> Model:
    """Read a system from a file.

    Parameters
    ----------
    path : str or path
        A TOML model file, an Open-PSA fault tree whose name ends in .xml, a Galileo dynamic fault
        tree (.dft), or a PRISM continuous-time chain (.sm, .prism). Files that a model file names
        are looked for beside it.
    down : str, optional
        For a PRISM model or a [process]: the condition under which the system is down.
    symbolic : bool, default False
        For a Galileo tree: make each distinct rate a symbol, `lambda_1`, `lambda_2`, ..., and
        `mu_1`, ... for repair. The `parameters` keep the values, and a note says which is which.

    Returns
    -------
    Model
        Of the kind that the file describes. Its `notes` name whatever was read and not used.

    Raises
    ------
    InputError
        If the file cannot be read or is unsound. The message names the place and the cause.

    Examples
    --------
    >>> import symrel as sr
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "pair.toml")
    ...     _ = file.write_text("group = { needed = 1, spares = 1, failure_rate = 'lam' }")
    ...     pair = sr.load(file)
    >>> sr.mttf(pair).expr
    3/(2*lam)
    """
    file = Path(path)
    if symbolic and file.suffix.lower() in (*_PRISM, ".xml"):
        raise InputError(f"{path}: {_NOT_GALILEO}")
    if file.suffix.lower() in _PRISM:
        with within(str(path)):
            return readers.prism.read_prism(file, down)
    if file.suffix.lower() == ".xml":
        model: Model = readers.openpsa.fault_tree(files=[file.name], folder=file.parent)
    elif file.suffix.lower() == ".dft":
        model = readers.galileo.fault_tree(files=[str(path)], symbolic=symbolic)
    else:
        with within(str(path)):
            document = _parse(read_text(file))
            if symbolic and not _names_galileo(document.get("fault_tree")):
                raise InputError(_NOT_GALILEO)
            model = _build(document, file.parent, symbolic)
    if down is None:
        return model
    with within(str(path)):
        if (rules := form_of(model, Process)) is None:
            raise InputError(
                "--down is for a PRISM model or a [process]. This one says when it fails."
            )
        return with_down(rules, down)


def _literal(match: re.Match[str]) -> str:
    """Between double quotes, TOML would find a line break in "data\\new.csv"."""

    def path(found: re.Match[str]) -> str:
        is_escaped = re.fullmatch(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*", found[0])
        return found[0] if is_escaped or found[0][0] == "'" else found[0].replace("\\", "\\\\")

    return re.sub(_STRING, path, match[0])


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_PATHS.sub(_literal, text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        hint = ' A formula or a name goes in quotes: "1/200".' * any(
            cause in str(error) for cause in ("Invalid value", "Expected newline", "Unclosed")
        )
        if stray := re.search("(?m)^[^#\"'\n]*([\xa0\u200b“”‘’])", text):
            line = text.count("\n", 0, stray.end()) + 1
            hint = f" Line {line} has U+{ord(stray[1]):04X}, where a plain space or quote belongs."
        if re.search(r"(?m)^\s*toplevel\b.*;", text):
            hint = " The name of a Galileo tree must end in .dft."
        raise InputError(f"not valid TOML: {error}.{hint}") from None
    except RecursionError:
        raise InputError("nesting too deep for a model file") from None
    except (ValueError, ArithmeticError):
        raise InputError("holds a number that is too large") from None


def _names_galileo(fault_tree: object) -> bool:
    files = fault_tree.get("files") if isinstance(fault_tree, dict) else None
    listed = files if isinstance(files, list) else [files]
    return any(isinstance(name, str) and name.lower().endswith(".dft") for name in listed)


def _build(document: dict[str, Any], folder: Path, symbolic: bool = False) -> Model:
    version = document.pop("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"format: this release reads format {FORMAT}, not {values.kind(version)}")
    with within("[top level]"):
        values.known_keys(document, ["format", "demand", "crews", *_SHARED, *KINDS])
    if "demand" in document:
        for key in document.keys() & {"rewards", "process", "phases", "crews"}:
            raise InputError(f"[{key}] has no meaning beside [demand]")
        return readers.demand.flow_system(document, folder, _build)
    kinds = [kind for kind in KINDS if kind in document]
    if len(kinds) != 1:
        found = " and ".join(f"[{kind}]" for kind in kinds) or "none"
        raise InputError(f"needs exactly one of [{'], ['.join(KINDS)}]; found {found}")
    kind = kinds[0]
    if "crews" in document and kind != "phases":
        raise InputError(f"[top level] crews: only beside [[phases]]. Here it goes under [{kind}].")
    own = document.pop(kind)
    is_galileo = kind == "fault_tree" and _names_galileo(own)
    build = partial(readers.galileo.fault_tree, symbolic=symbolic) if is_galileo else KINDS[kind]()
    keys = {kind: own} if kind == "phases" else values.table(kind, own)
    accepted = signature(build).parameters
    with within(f"[{kind}]"):
        values.known_keys(
            keys, [key for key in accepted if key not in (*_SHARED, "folder", "symbolic")]
        )
    for key in document:
        if key not in accepted:
            raise InputError(f"[{key}] has no meaning beside [{kind}]")
    return build(**keys, **document, **{"folder": folder} if "folder" in accepted else {})
