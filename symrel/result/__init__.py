"""What methods return: frozen answers that say how they were obtained."""

from symrel.result.answer import Answer, Derivation, Grade, Step
from symrel.result.bracket import Bracket
from symrel.result.digits import exact_text, latex_number
from symrel.result.number import Estimate, Number

__all__ = [
    "Answer",
    "Bracket",
    "Derivation",
    "Estimate",
    "Grade",
    "Number",
    "Step",
    "exact_text",
    "latex_number",
]
