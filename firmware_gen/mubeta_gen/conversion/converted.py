"""`convert`, and what it returns."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_array

from mubeta_gen import emit
from mubeta_gen.conversion.grids import candidate_grids, rank_trees
from mubeta_gen.conversion.quantizers import Grid, Quantizer, Whole
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.lower import Description, describe
from mubeta_gen.lower.backend import lower_description
from mubeta_gen.lower.estimators import require_fitted_classifier
from mubeta_gen.lower.trees import as_trees
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Port, Program, Stream, require

_LEAST_AGREEMENT = 0.995


@dataclass(frozen=True, eq=False)
class Converted:
    """A classifier in integers. `agreement` is the share of the rows given to `convert` on which it
    predicts what the original does, or None if there were none."""

    program: Program
    feature_names: tuple[str, ...]
    classes: NDArray[Any]
    agreement: float | None
    _quantizer: Quantizer
    _fitted_columns: tuple[str, ...]

    def quantize(self, X: ArrayLike) -> IntArray:
        """The int16 rows that the C takes."""
        steps = self._quantizer(_checked(X, len(self.feature_names), self._fitted_columns))
        rows = _clipped(steps)
        if outside := np.count_nonzero((rows != steps).any(axis=1)):
            logging.getLogger(__name__).warning(
                f"{outside} of {len(rows)} rows lie far outside the range that the model was "
                "converted for, and were clipped."
            )
        return rows

    def scores(self, X: ArrayLike) -> FloatArray:
        """Rows x classes, from the C kernels, in the model's own units."""
        scores = run(self.program.stages, Stream.of(self.quantize(X))).rows
        return self.program.output.real(scores)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The class with the highest score; of equal ones, the first."""
        return self.classes[self.scores(X).argmax(axis=1)]

    def export(
        self,
        folder: PathLike,
        *,
        format: emit.Format = "cmake",
        prefix: str = emit.DEFAULT_PREFIX,
        optimize: emit.Optimize = "size",
        force: bool = False,
    ) -> list[Path]:
        """As `mubeta_gen.emit.export`, with the quantiser in a header of its own."""
        header = self._quantizer.c_header(prefix)
        return emit.export(
            self.program,
            folder,
            format=format,
            prefix=prefix,
            optimize=optimize,
            force=force,
            extra={f"include/{prefix}_quantize.h": header} if header else None,
        )


def convert(
    fitted_model: Any,
    X: ArrayLike | None = None,
    feature_names: Sequence[str] | None = None,
    *,
    integer_inputs: bool = False,
) -> Converted:
    """A fitted scikit-learn classifier or pipeline as integer kernels, to run here or export as C.

    `X` holds typical rows, such as the training data. It sets each feature's range, and the result
    is checked on it. With `integer_inputs` the features are int16, which the C takes as they are.
    """
    require_fitted_classifier(fitted_model)
    classes, width = np.asarray(fitted_model.classes_), _width(fitted_model)
    require(len(classes) > 1, "The model knows only one class. Fit it on two or more.")
    description = describe(fitted_model)
    columns = tuple(map(str, getattr(fitted_model, "feature_names_in_", ())))
    names = _names(feature_names, columns, width)
    rows = None if X is None else _checked(X, width, columns)

    expected = None if X is None else np.asarray(fitted_model.predict(X))

    options = []
    for quantizer, model in _quantizers(description, rows, width, integer_inputs):
        grid = quantizer if isinstance(quantizer, Grid) else Grid(np.zeros(width), np.ones(width))
        source = Port("int16", quantizer.input_names(names), tuple(grid.units.tolist()))
        stage, agreement = lower_description(model, source, classes.tolist(), grid.zeros), None
        if rows is not None:
            scores = run([stage], Stream.of(_clipped(quantizer(rows)))).rows
            agreement = float(np.mean(classes[scores.argmax(axis=1)] == expected))
        options.append(Converted(Program((stage,)), names, classes, agreement, quantizer, columns))
        if agreement is None or agreement >= _LEAST_AGREEMENT:
            return options[-1]
    return _best_of(options)


def _quantizers(
    model: Description, rows: FloatArray | None, width: int, integer_inputs: bool
) -> Iterator[tuple[Quantizer, Description]]:
    """The ways to try, each with the model to lower for it."""
    if integer_inputs:
        yield Whole(), model
    elif trees := as_trees(model):
        yield rank_trees(trees, width)
    else:
        yield from ((grid, model) for grid in candidate_grids(model, rows, width))


def _best_of(options: list[Converted]) -> Converted:
    best = max(options, key=lambda option: option.agreement or 0)
    logging.getLogger(__name__).warning(
        f"The converted model agrees with the original on only {best.agreement:.1%} of X. Either "
        "its classes often tie, or 16 bits are too few for these features: then standardise them "
        "in a pipeline, and take the logarithm of any with extreme outliers."
    )
    return best


def _clipped(steps: IntArray) -> IntArray:
    return steps.clip(-32768, 32767).astype(np.int16)


def _width(model: Any) -> int:
    # A pipeline asks its first step, which may be "passthrough".
    for part in (model, *(step for _, step in getattr(model, "steps", ()))):
        if hasattr(part, "n_features_in_"):
            return int(part.n_features_in_)
    raise InputError(f"{type(model).__name__} must set n_features_in_ when it is fitted.")


def _names(given: Sequence[str] | None, columns: tuple[str, ...], width: int) -> tuple[str, ...]:
    if given is None:
        return columns or tuple(f"x{i}" for i in range(width))
    require(
        not isinstance(given, str) and len(given) == width,
        f"feature_names must list {width} names, one for each of the model's features.",
    )
    return tuple(map(str, given))


def _checked(X: ArrayLike, width: int, fitted_columns: tuple[str, ...]) -> FloatArray:
    try:
        rows = check_array(X, accept_sparse=True, dtype=np.float64)
    except (ValueError, TypeError) as error:
        cause = str(error).splitlines()[0].rstrip(".:")
        raise InputError(
            f"X must be a table of finite numbers, rows x features. {cause}."
        ) from None
    require(rows.shape[1] == width, f"The model reads {width} features, but X has {rows.shape[1]}.")
    columns = tuple(map(str, getattr(X, "columns", ())))
    require(
        not (columns and fitted_columns) or columns == fitted_columns,
        "X's columns are not those that the model was fitted on, in the same order.",
    )
    return rows.toarray() if hasattr(rows, "toarray") else rows
