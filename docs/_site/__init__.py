"""Sphinx extensions that make the site out of what the repository already holds."""
