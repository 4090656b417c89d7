"""Derives the base and schedules of `mexico-2010` from the published data."""
