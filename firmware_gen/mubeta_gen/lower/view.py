"""How a model's real features relate to the integers that its primitive reads."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from mubeta_gen.lower.compositions import Mapped
from mubeta_gen.lower.models import Linear
from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.classifiers import Primitive, Series


@dataclass(frozen=True)
class Lowered:
    """A primitive, what one step of its scores is worth, and the most steps that they reach."""

    primitive: Primitive
    unit: float
    most: int = 1 << 31

    def after(self, first: Primitive | None) -> "Lowered":
        """The same, reading what `first` writes, if there is one."""
        return self if first is None else replace(self, primitive=Series.of(first, self.primitive))


@dataclass(frozen=True, eq=False)
class View:
    """The features are `integers @ matrix + offset`, with a sparse matrix of inputs x features."""

    matrix: Any
    offset: FloatArray

    @classmethod
    def scaled(cls, units: FloatArray, zeros: FloatArray | float = 0.0) -> Self:
        return cls(sparse.diags_array(units, format="csc"), np.zeros(len(units)) + zeros)

    @classmethod
    def of_map(cls, model: Mapped) -> Self:
        """The inner model's features, in terms of the outer ones."""
        return cls.scaled(np.ones(model.matrix.shape[0])).then(model.matrix, model.offset)

    @property
    def inputs(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def features(self) -> int:
        return int(self.matrix.shape[1])

    def then(self, matrix: Any, offset: FloatArray | float) -> Self:
        """The view of `features @ matrix + offset`."""
        matrix = sparse.csc_array(matrix)
        product = sparse.csc_array(self.matrix @ matrix)
        product.eliminate_zeros()
        return type(self)(product, self.offset @ matrix + offset)

    def take(self, features: IntArray) -> Self:
        return type(self)(self.matrix[:, features], self.offset[features])

    def fold(self, model: Linear) -> Linear:
        """The same scores from the integers."""
        return Linear(model.weights @ self.matrix.T, model.scores(self.offset))

    def selection(self) -> tuple[IntArray, FloatArray] | None:
        """Each feature's input and unit, if each is one input times a positive number."""
        matrix = self.matrix
        if (np.diff(matrix.indptr) == 1).all() and (matrix.data > 0).all():
            return matrix.indices, matrix.data
        return None

    def isometry(self) -> tuple[IntArray, Any, float] | None:
        """If the view only picks, rotates and evenly scales: the inputs that it reads, the sparse
        matrix that takes `features - offset` back to them, and the scale."""
        gram = self.matrix.T @ self.matrix
        square = float(gram.diagonal().mean())
        if selection := self.selection():
            inputs, units = selection
            back = sparse.diags_array(1 / units)
            errors = units**2 - square
        else:
            inputs = np.unique(self.matrix.indices)
            back = self.matrix[inputs].T / (square or 1.0)
            errors = (gram - square * sparse.eye_array(self.features)).data
        if len(inputs) != self.features or np.abs(errors).max(initial=0) > 1e-5 * square:
            return None
        return inputs, back, square**0.5
