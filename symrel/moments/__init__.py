"""Abe's binomial moments of the number of system failures."""
