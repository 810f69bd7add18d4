"""The tolerant parser of recordings that are saved as text."""
