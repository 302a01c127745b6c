"""Flow under a varying demand, after Abe."""
