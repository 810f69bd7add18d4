"""Runs many fits: on workers, and with a journal from which a study can resume."""
