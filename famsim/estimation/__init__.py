"""From a person roster to a base population."""
