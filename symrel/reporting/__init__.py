"""One document about a model."""
