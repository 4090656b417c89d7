"""What is counted each year: households, living arrangements, indicators."""
