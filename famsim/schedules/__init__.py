"""Rates, probabilities and counts by age, and their fit to a state space."""
