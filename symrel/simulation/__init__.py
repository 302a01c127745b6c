"""Monte Carlo simulation. It shares no code with the formulas that it checks."""
