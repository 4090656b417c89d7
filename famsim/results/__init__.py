"""Storing, opening and querying bases and runs."""
