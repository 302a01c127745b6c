"""One unit on its own: its state at a time, and in the long run."""
