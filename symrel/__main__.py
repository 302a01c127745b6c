"""`python -m symrel` is the `symrel` command."""

from symrel.cli import script

if __name__ == "__main__":
    script()
