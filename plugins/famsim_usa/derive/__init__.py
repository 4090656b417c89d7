"""Derives the base and schedules of `usa-2017` from the published data."""
