"""The state, the extension points, the invariants and the yearly loop."""
