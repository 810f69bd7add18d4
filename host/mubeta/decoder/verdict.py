"""Says plainly what a training has given, from held-out figures, and what to do next."""

from collections.abc import Mapping
from typing import Any

from scipy.stats import binom

USABLE, WEAK, CHANCE = "usable", "weak", "no better than chance"

#: Either the forced choices or the commands may show skill. The second try is held to more.
_SIGNIFICANCE, _COMMANDS_SIGNIFICANCE = 0.05, 0.01
_FEWEST_USABLE_TRIALS = 16
#: Usable means that half of the trials give their command, and two commands in three are right;
_USABLE_RECALL, _USABLE_PRECISION = 0.5, 2 / 3
#: or, where commands cannot be scored, this share of the way from chance to no errors.
_USABLE_KAPPA = 0.6

_NEXT_STEPS = {
    USABLE: "Test it on a recording from another day with `mubeta evaluate`, or try it live with "
    "`mubeta stream`.",
    WEAK: "Practise with `mubeta record --feedback MODEL`, and train again on all the recordings.",
    CHANCE: "Check --events, --window and --channels, and the signal with `mubeta info --plot`. "
    "Then record more trials: feel the movement rather than picture it.",
}


def judge(counts: Mapping[str, int], figures: Mapping[str, Any]) -> str:
    """`counts` are the trials of each class, and `figures` those of `fit_decision`."""
    trials, accuracy = sum(counts.values()), figures["cross_validated_accuracy"]
    commonest = max(counts.values()) / trials
    commands = figures["commands"]
    right, wrong = (commands["right"], commands["wrong"]) if commands else (0, 0)
    if (
        binom.sf(round(accuracy * trials) - 1, trials, commonest) > _SIGNIFICANCE
        and binom.sf(right - 1, right + wrong, commonest) > _COMMANDS_SIGNIFICANCE
    ):
        return CHANCE
    if trials < _FEWEST_USABLE_TRIALS:
        return WEAK
    if commands:
        recall, precision = commands["recall"] or 0, commands["precision"] or 0
        return USABLE if recall >= _USABLE_RECALL and precision >= _USABLE_PRECISION else WEAK
    return USABLE if accuracy - commonest >= _USABLE_KAPPA * (1 - commonest) else WEAK


def explain(facts: Mapping[str, Any]) -> tuple[str, str]:
    """The verdict with its reason, and the next step, from what `Model.summary` returns."""
    verdict, commands = facts["verdict"], facts["commands"]
    accuracy, counts = facts["cross_validated_accuracy"], facts["events"].values()
    step = _NEXT_STEPS[verdict]
    if verdict == CHANCE:
        reason = (
            f"With {sum(counts)} trials, {accuracy:.0%} right could be luck: always naming the "
            f"commonest class gives {max(counts) / sum(counts):.0%}."
        )
    elif commands:
        reason = (
            f"Held out, {commands['recall'] or 0:.0%} of trials gave their command, and "
            f"{commands['precision'] or 0:.0%} of all commands were right."
        )
    else:
        reason = f"Held out, {accuracy:.0%} of cued trials were right, but commands are untested."
    knows_rest = facts["rest_learnt"] or "rest" in map(str.casefold, facts["classes"])
    if verdict != CHANCE and not knows_rest:
        step = "Add a recording at rest with --rest-file, so that it can be used without cues."
    return f"The decoder is {verdict}. {reason}", step
