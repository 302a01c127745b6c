"""symrel beside other tools, on the same work in the same run."""
