"""Monotone and other Boolean structures, as independent modules and decision diagrams."""
