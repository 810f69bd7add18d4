"""`convert`, and what it returns."""

import logging
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array

from mubeta_gen import emit
from mubeta_gen.conversion.agreement import LEAST_AGREEMENT, Answers, refuse_if_misread
from mubeta_gen.conversion.examples import remembered_rows, rows_among_cuts, whole_rows
from mubeta_gen.conversion.grids import candidate_grids
from mubeta_gen.conversion.quantizers import Quantizer, Whole
from mubeta_gen.conversion.ranks import RankedTrees
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.lower import Description, Linear, describe
from mubeta_gen.lower.backend import lower_description
from mubeta_gen.lower.estimators import require_fitted_classifier
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Port, Program, Stage, Stream, require

#: At this agreement the search for a finer grid stops.
_AMPLE_AGREEMENT = 0.999
#: So few rows say too little of the features, so what the model remembers is added to them.
_FEW_ROWS = 50

_Candidates = Iterator[tuple[Quantizer, Stage]]


@dataclass(frozen=True, eq=False)
class Converted:
    """A classifier in integers, which runs here through the C kernels and can be exported.

    Its methods take rows x features. As in scikit-learn, float32 rows are computed as float32,
    and all others as float64. NaN is allowed only for trees that were fitted with it.

    Attributes
    ----------
    program : Program
        The integer stage that computes the scores.
    feature_names : tuple of str
        The name of each input.
    classes : ndarray of shape (classes,)
        The original's `classes_`.
    agreement : float or None
        The share of rows on which it predicts what the original does. It is measured on 2,000
        newly drawn rows, and on `X` if that was given, and is the lower of the two. It is None
        only if the original could predict neither.
    """

    program: Program
    feature_names: tuple[str, ...]
    classes: NDArray[Any]
    agreement: float | None
    _quantizer: Quantizer
    _fitted_columns: tuple[str, ...]

    def quantize(self, X: ArrayLike) -> IntArray:
        """The int16 rows that the C takes, rows x features. It warns if it clips any."""
        given = _checked(X, len(self.feature_names), self._fitted_columns)
        _refuse_nan(given, self._quantizer.accepts_nan)
        steps = self._quantizer(given)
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
        single_file: bool = False,
    ) -> list[Path]:
        """Write the model as a C project, with its quantiser in `<prefix>_quantize.h`.

        Parameters
        ----------
        folder, format, prefix, optimize, force, single_file
            As for `mubeta_gen.emit.export`.

        Returns
        -------
        list of Path
            The files that were written.
        """
        header = self._quantizer.c_header(prefix)
        return emit.export(
            self.program,
            folder,
            format=format,
            prefix=prefix,
            optimize=optimize,
            force=force,
            single_file=single_file,
            input_notes=self._quantizer.input_notes(),
            extra={f"include/{prefix}_quantize.h": header} if header else None,
        )


def convert(
    fitted_model: Any,
    X: ArrayLike | None = None,
    feature_names: Sequence[str] | None = None,
    *,
    integer_inputs: bool = False,
) -> Converted:
    """Turn a fitted classifier into integer kernels, to run here or to export as C.

    Parameters
    ----------
    fitted_model : estimator
        A scikit-learn classifier or pipeline, a `LGBMClassifier`, or an estimator with a
        `describe()` method.
    X : array-like of shape (rows, features), optional
        Typical rows, such as the training data. They set each feature's range. Trees, models that
        keep training points, `GaussianNB` and pipelines that start with a scaler can do without.
    feature_names : sequence of str, optional
        What the C calls the inputs. The default is the fitted column names, or x0, x1 and so on.
    integer_inputs : bool
        Whether the features are int16 already, so that the C takes them as they are.

    Returns
    -------
    Converted
        The integer model. A warning is logged if its `agreement` is below 99.5%.

    Raises
    ------
    InputError
        If the model cannot be converted, or predicts something other than its parameters say.
    """
    require_fitted_classifier(fitted_model)
    classes, width = np.asarray(fitted_model.classes_), _width(fitted_model)
    require(len(classes) > 1, "The model knows only one class. Fit it on two or more.")
    description = describe(fitted_model)
    columns = tuple(map(str, getattr(fitted_model, "feature_names_in_", ())))
    names = _names(feature_names, columns, width)
    rows = None if X is None else _checked(X, width, columns)

    examples, candidates = _plan(description, rows, names, classes.tolist(), integer_inputs)
    checks = [new] if (new := Answers.on_new_rows(fitted_model, examples)) else []
    if rows is not None:  # a scaler with copy=False overwrites what it is given
        checks.append(Answers(rows, np.asarray(fitted_model.predict(deepcopy(X)))))

    options = []
    for quantizer, stage in candidates:
        option = Converted(Program((stage,)), names, classes, None, quantizer, columns)
        agreement = min((_agreement(option, check) for check in checks), default=None)
        options.append(replace(option, agreement=agreement))
        if agreement is None or agreement >= _AMPLE_AGREEMENT:
            # A linear map stores no rows, so X is a fair test of it, and the one that callers know.
            if isinstance(description, Linear) and rows is not None:
                return replace(option, agreement=_agreement(option, checks[-1]))
            return options[-1]
    best = max(options, key=lambda option: option.agreement or 0)
    if (best.agreement or 0) < LEAST_AGREEMENT:
        refuse_if_misread(fitted_model, description, checks)
        logging.getLogger(__name__).warning(
            f"The converted model agrees with the original on only {best.agreement:.1%} of rows. "
            "Either its classes often tie, or 16 bits are too few for these features: then "
            "standardise them in a pipeline, and take the logarithm of any with extreme outliers."
        )
    return best


def _plan(
    model: Description,
    rows: FloatArray | None,
    names: tuple[str, ...],
    classes: Sequence[str],
    integer_inputs: bool,
) -> tuple[FloatArray, _Candidates]:
    """Rows like those that the model will meet, and the conversions to try, in order."""
    width, has_nan = len(names), rows is not None and bool(np.isnan(rows).any())
    trees = RankedTrees.of(model, width, has_nan)
    if rows is not None:
        _refuse_nan(rows, not integer_inputs and trees is not None and trees.quantizer.accepts_nan)
    examples = rows
    if rows is None:
        examples = rows_among_cuts(trees.quantizer) if trees else remembered_rows(model, width)
    elif (
        len(rows) < _FEW_ROWS and not trees and (more := remembered_rows(model, width)) is not None
    ):
        examples = np.vstack([rows, more])
    if integer_inputs:
        examples = whole_rows(width) if examples is None else np.nan_to_num(examples)
        stage = lower_description(model, Port.of("int16", names), classes)
        return np.rint(examples).clip(-32768, 32767), iter([(Whole(), stage)])
    if examples is None:
        raise InputError(
            "This model does not record how large its features are. "
            "Pass typical rows, such as the training data: convert(model, X)."
        )
    if trees:
        return examples, iter([(trees.quantizer, trees.lower(names, classes))])
    return examples, _on_grids(model, examples, names, classes)


def _on_grids(
    model: Description, examples: FloatArray, names: tuple[str, ...], classes: Sequence[str]
) -> _Candidates:
    for grid, reachable in candidate_grids(model, examples):
        source = Port("int16", names, tuple(grid.units.tolist()))
        yield grid, lower_description(reachable, source, classes, grid.zeros)


def _agreement(converted: Converted, answers: Answers) -> float:
    rows = Stream.of(_clipped(converted._quantizer(answers.rows)))
    return answers.share(converted.classes[run(converted.program.stages, rows).rows.argmax(axis=1)])


def _refuse_nan(rows: FloatArray, accepted: bool) -> None:
    require(
        accepted or not np.isnan(rows).any(),
        "X contains NaN, which only trees that were fitted with missing values can take. "
        "Fill those values in first.",
    )


def _clipped(steps: IntArray) -> IntArray:
    return steps.clip(-32768, 32767).astype(np.int16)


def _width(model: Any) -> int:
    # A pipeline asks its first step, which may be "passthrough".
    for part in (
        model,
        *(step for _, step in (model.steps if isinstance(model, Pipeline) else ())),
    ):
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
        dtypes = [np.float64, np.float32]
        rows = check_array(X, accept_sparse=True, dtype=dtypes, ensure_all_finite="allow-nan")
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
