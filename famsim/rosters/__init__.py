"""Layouts, linking, and tabulating a base from a person roster."""
