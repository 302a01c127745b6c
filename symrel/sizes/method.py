"""The method."""

from symrel.markov.any_size import OF_ANY_SIZE as OF_ANY_SIZE
