"""A person-by-person household simulation, and its comparison with the engine."""
