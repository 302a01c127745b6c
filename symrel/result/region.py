"""The exact set on which a claim holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Region:
    text: str
