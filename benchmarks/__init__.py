"""Measurements that docs/validation.md reports. Run each with `python -m benchmarks.NAME`."""
