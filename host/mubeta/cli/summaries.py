"""Describes a model for people."""

from typing import TYPE_CHECKING

from mubeta.cli.output import show_table

if TYPE_CHECKING:
    from mubeta.decoder import Model


def show_model(model: "Model") -> None:
    from mubeta.recordings.messages import counted

    facts = model.summary()
    start, stop = model.window
    threshold = f"at {facts['confidence_threshold']:.1%} confidence"
    if (rate := facts["false_activations_per_minute"]) is not None:
        threshold += f", for about {rate:.1f} false activations an idle minute"
    accuracy = f"{facts['cross_validated_accuracy']:.1%}"
    decided = f"{facts['trials_decided']:.0%}"
    rows = {
        "Model": f"{model.hash}: recipe {facts['recipe']}, classifier {facts['classifier']}",
        "Input": f"{', '.join(model.channels)} at {model.rate:g} Hz, from {model.converter}",
        "Trials": ", ".join(f"{name} ({count})" for name, count in facts["events"].items()),
        "Window": f"{start:g} to {stop:g} s after the cue; {counted(facts['features'], 'feature')}",
        "Stages": " > ".join(facts["stages"]),
        "Decides": f"every {model.hop:.3g} s, {threshold}",
        "Held out": f"{accuracy} of trials right, {decided} with that confidence (3 folds)",
    }
    show_table((), rows.items())
