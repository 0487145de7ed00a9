"""Measurements of speed and memory, which tests never make. Run `python -m benchmarks --help`."""
