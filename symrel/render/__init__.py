"""From answers to text, LaTeX, JSON, CSV and code."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# Each format's `render(answers, title, steps)`, in a module here that loads when it is needed.
FORMATS = {
    "text": "plain:render",
    "latex": "latex:render",
    "json": "json_output:render",
    "csv": "csv_output:render",
    "c": "code:c",
    "mathematica": "code:mathematica",
}
CODE = ("c", "mathematica")  # for closed forms only
