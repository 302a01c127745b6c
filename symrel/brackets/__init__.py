"""Bounds on the unreliability."""
