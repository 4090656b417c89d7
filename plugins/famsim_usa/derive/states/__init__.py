"""Derives `usa-states-2000` and `usa-states-2010`, by one method, from the published tables."""
