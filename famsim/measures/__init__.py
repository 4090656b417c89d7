"""Summary measures, and the schedules that meet them."""
