"""Drawings of systems and plots of answers, as matplotlib figures."""
