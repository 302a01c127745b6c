"""Rare failures, by forcing and splitting."""
