"""The method."""

from symrel.method.protocol import FOR_OTHERS, Method

BY_TRANSFER: Method[None] = Method(lambda model, question: FOR_OTHERS)
