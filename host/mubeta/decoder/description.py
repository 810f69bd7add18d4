"""Describes a model for people."""

from collections.abc import Mapping
from typing import Any

from mubeta.decoder.verdict import explain
from mubeta.recordings.messages import counted
from mubeta_gen.arguments import for_caller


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
        "Held out": f"{accuracy} of trials right, {decided} with that confidence",
    }
    if facts.get("rest_learnt"):
        rows["Decides"] = f"every {facts['hop']:.3g} s, between rest and the classes"
        rows["Held out"] = f"{accuracy} of trials right when a choice is forced"
    if commands := facts.get("commands"):
        delay = f", {commands['delay']:.1f} s after the cue" if commands["delay"] else ""
        rows["Commands"] = (
            f"{commands['right']} of {commands['trials']} trials right{delay}; "
            f"{commands['wrong']} wrong; {commands['false_per_minute']:.1f} false an idle minute"
        )
    return list(rows.items())


def verdict_lines(facts: Mapping[str, Any]) -> list[str]:
    """What the training has given and what to do next. The first models have no verdict."""
    if "verdict" not in facts:
        return []
    verdict, step = explain(facts)
    return [verdict, for_caller(f"Next: {step}")]
