"""A country's figures, from a folder of the United Nations Population Division's tables."""
