"""Frozen, validated, picklable descriptions of systems. Nothing here solves anything."""
