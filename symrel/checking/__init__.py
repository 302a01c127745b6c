"""Inequalities: a proof, a certified counterexample, or an honest "unrefuted"."""
