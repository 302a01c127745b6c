"""Open-PSA elements as text."""

T = "<system-mission-time/>"


def x(tag, *parts, **keys):
    """An element. Numbers among the parts become <float>."""
    inside = "".join(p if isinstance(p, str) else f'<float value="{p}"/>' for p in parts)
    return f"<{tag}{''.join(f' {k}={str(v)!r}' for k, v in keys.items())}>{inside}</{tag}>"


def ref(name, kind="event"):
    return x(kind, name=name)


def gate(name, formula, **keys):
    return x("define-gate", formula, name=name, **keys)


def event(name, *chance, **keys):
    return x("define-basic-event", *chance, name=name, **keys)


def parameter(name, value, **keys):
    return x("define-parameter", value, name=name, **keys)


def document(*definitions):
    return x("opsa-mef", x("define-fault-tree", "\n", "\n".join(definitions), name="FT"))
