"""The command `symrel sensitivity`."""


def sensitivity() -> None:
    """The parameters, ranked by their effect on a quantity."""
