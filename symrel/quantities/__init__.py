"""The quantities, and which method answers which for which model."""
