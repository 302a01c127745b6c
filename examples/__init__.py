"""The starter models that `symrel example` prints."""
