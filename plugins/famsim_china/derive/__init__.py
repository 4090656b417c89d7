"""Derives the bases and tables of the Chinese scenarios from the published data."""
