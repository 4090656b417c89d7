"""The demographic processes and the rules that keep them consistent."""
