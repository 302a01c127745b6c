"""What to try when the long run cannot be simulated."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from symrel.errors import LimitError, NoMethodError


class UnsettledError(NoMethodError):
    """No run is known to be long enough to forget its start."""

    @classmethod
    def since(cls, cause: str) -> UnsettledError:
        return cls(f"{cause}, so no run is known to be long enough.")


@contextmanager
def at_a_time_instead(quantity: str, is_small_chain: bool) -> Iterator[None]:
    """Adds what works. `eval` is named only where it is exact, or it would lead back here."""
    other = "total_reward" if quantity == "steady_reward" else "availability"
    advice = f"Try: {'symrel eval, or ' * is_small_chain}symrel simulate MODEL {other} --at T"
    try:
        yield
    except UnsettledError as error:
        raise NoMethodError(f"{error} {advice}") from None
    except LimitError as error:
        raise LimitError(f"{error} {advice}") from None
