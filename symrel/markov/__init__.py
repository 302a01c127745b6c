"""Continuous-time Markov chains: building them from models, and solving them."""
