"""Cycles from all-up back to all-up, for exponential lives and any repair laws.

After Bon and Bretagnolle, "Approximation of reliability for a large system with non-Markovian
repair-times", whose numbers the modules cite.
"""
