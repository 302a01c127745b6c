"""Formulas as text and as LaTeX. Knows nothing of reliability."""
