"""Fitted models as m2cgen's syntax trees, with three of its limits lifted.

It finds assemblers by class name, recurses once a term, and spells out every support vector.
In a tree, NaN fails every test and so takes the `else` branch, as m2cgen has it for LightGBM.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

from m2cgen import ast
from m2cgen.assemblers import (
    LightGBMModelAssembler,
    SklearnLinearModelAssembler,
    SklearnSVMModelAssembler,
    TreeModelAssembler,
    utils,
)
from sklearn.base import is_classifier

from mubeta_gen.program import FloatArray

_LOCK = threading.Lock()


class Dot(ast.NumExpr):
    """The features' product with a constant vector."""

    def __init__(self, vector: FloatArray) -> None:
        self.vector = vector


class SquaredDistance(ast.NumExpr):
    """The features' squared distance from a constant vector."""

    def __init__(self, vector: FloatArray) -> None:
        self.vector = vector


class _TableSvmAssembler(SklearnSVMModelAssembler):
    def _linear_kernel(self, support_vector: FloatArray) -> ast.Expr:
        return Dot(support_vector)

    def _rbf_kernel(self, support_vector: FloatArray) -> ast.Expr:
        return ast.ExpExpr(utils.mul(self._neg_gamma_expr, SquaredDistance(support_vector)))

    def _get_output_size(self) -> int:
        classes = len(self.model.classes_)
        return classes if classes > 2 else 1


class _SklearnTreeAssembler(TreeModelAssembler):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._is_vector_output = is_classifier(model)
        self._missing_left = self._tree.missing_go_to_left

    def _assemble_branch(self, node_id: int) -> ast.Expr:
        branch = super()._assemble_branch(node_id)
        if not self._missing_left[node_id]:
            return branch
        above = ast.CompExpr(branch.test.left, branch.test.right, ast.CompOpType.GT)
        return ast.IfExpr(above, branch.orelse, branch.body)


class _LightGbmTreesAssembler(LightGBMModelAssembler):
    def assemble(self) -> ast.Expr:
        return ast.VectorVal(self._assemble_estimators(self._all_estimator_params, 0))


def linear_syntax(model: Any) -> ast.Expr:
    """For anything that predicts from `coef_` and `intercept_`, so for LDA too."""
    return _assemble(SklearnLinearModelAssembler(model))


def svm_syntax(model: Any) -> ast.Expr:
    return _assemble(_TableSvmAssembler(model))


def tree_syntax(model: Any) -> ast.Expr:
    return _assemble(_SklearnTreeAssembler(model), 3 * model.get_depth())


def lightgbm_syntax(model: Any) -> list[ast.Expr]:
    """Each tree: round after round, and within a round class after class."""
    return _assemble(_LightGbmTreesAssembler(model), model.num_leaves).exprs


def _assemble(assembler: Any, calls: int = 0) -> ast.Expr:
    with _LOCK, _room_for(calls):
        return assembler.assemble()


@contextmanager
def _room_for(calls: int) -> Iterator[None]:
    """Lets m2cgen build sums of any length, and recurse so many calls deeper than usual."""
    recursive, limit = utils.apply_op_to_expressions, sys.getrecursionlimit()
    utils.apply_op_to_expressions = _fold
    sys.setrecursionlimit(limit + calls)
    try:
        yield
    finally:
        utils.apply_op_to_expressions = recursive
        sys.setrecursionlimit(limit)


def _fold(op: ast.BinNumOpType, *terms: ast.Expr, to_reuse: bool = False) -> ast.Expr:
    return reduce(lambda total, term: utils.apply_bin_op(total, term, op), terms)
