"""From bytes to a clean table, and safe writing."""
