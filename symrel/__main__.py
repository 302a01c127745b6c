"""`python -m symrel` is the `symrel` command."""

from symrel.cli import main

if __name__ == "__main__":
    main()
