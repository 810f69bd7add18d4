"""Stages that turn samples into features, and that scale and recentre those."""
