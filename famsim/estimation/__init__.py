"""Schedules from histories and proportions."""
