"""Peers and file writers that the benchmarks share with the tests."""
