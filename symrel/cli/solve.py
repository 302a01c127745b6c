"""The command `symrel solve`."""


def solve() -> None:
    """The value of one parameter that meets a goal."""
