"""The tables of the United Nations Population Division."""
