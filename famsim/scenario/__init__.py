"""The scenario file, plugin discovery, and assembling a run."""
