"""Describes a model for people."""

from collections.abc import Mapping
from typing import Any

from mubeta.recordings.messages import counted


def summary_rows(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Titles and sentences, from what `Model.summary` returns."""
    start, stop = facts["window"]
    threshold = f"at {facts['confidence_threshold']:.1%} confidence"
    if (rate := facts["false_activations_per_minute"]) is not None:
        threshold += f", for about {rate:.1f} false activations an idle minute"
    accuracy = f"{facts['cross_validated_accuracy']:.1%}"
    decided = f"{facts['trials_decided']:.0%}"
    rows = {
        "Model": f"{facts['hash']}: recipe {facts['recipe']}, classifier {facts['classifier']}",
        "Input": f"{', '.join(facts['channels'])} at {facts['rate']:g} Hz, from {facts['adc']}",
        "Trials": ", ".join(f"{name} ({count})" for name, count in facts["events"].items()),
        "Window": f"{start:g} to {stop:g} s after the cue; {counted(facts['features'], 'feature')}",
        "Stages": " > ".join(facts["stages"]),
        "Decides": f"every {facts['hop']:.3g} s, {threshold}",
        "Held out": f"{accuracy} of trials right, {decided} with that confidence (3 folds)",
    }
    return list(rows.items())
