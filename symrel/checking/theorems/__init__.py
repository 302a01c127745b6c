"""The inequalities of the five papers, and their errata, as claims about random systems."""
