"""What a batch of runs asks of whatever moves the model. Arrays have a row for each run."""

from __future__ import annotations

from typing import Protocol

from symrel.simulation.draws import Counts, Flags, Floats, Places

STEP_COST = 200_000  # of one event in a batch, however few its runs


class Engine(Protocol):
    width: int  # what one event of one run costs, in array cells

    def working(self) -> Counts:
        """By run and component, how many posts are filled."""

    def amount(self, name: str) -> Floats:
        """By run, one of the counts that `Dynamics.words` names, once `next_times` is known."""

    def next_times(self) -> Floats:
        """When each run has its next event."""

    def advance(self, rows: Places) -> None:
        """Carries out, in these runs, the event that `next_times` found."""

    def keep(self, rows: Flags) -> None:
        """Drops the other runs."""
