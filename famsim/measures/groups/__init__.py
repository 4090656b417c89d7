"""famsim's own groups of measures, one to a file."""
