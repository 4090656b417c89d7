"""Synthetic bases and whole countries, fitted by running the engine."""
