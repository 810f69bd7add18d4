"""Reads m2cgen's syntax trees into tables, without recursion."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from m2cgen import ast

from mubeta_gen.lower.models import Description, KernelMachine, Linear, Tree
from mubeta_gen.lower.syntax import Dot
from mubeta_gen.program import FloatArray


def interpret(expr: ast.Expr, features: int) -> Description:
    """Weighted sums of features or of kernel values."""
    outputs = expr.exprs if isinstance(expr, ast.VectorVal) else [expr]
    factors, weights, bias = _weighted_sums(outputs)
    if isinstance(factors[0], ast.FeatureRef):
        dense = np.zeros((len(outputs), features))
        np.add.at(dense.T, [factor.index for factor in factors], weights.T)
        return Linear(dense, bias)
    if isinstance(factors[0], Dot):
        return Linear(weights @ np.array([factor.vector for factor in factors]), bias)
    return _kernel_machine(factors, weights, bias)


def _terms(expr: ast.Expr) -> Iterator[Any]:
    pending = [expr]
    while pending:
        term = pending.pop()
        if getattr(term, "op", None) is ast.BinNumOpType.ADD:
            pending += [term.right, term.left]
        else:
            yield term


def _weighted_sums(outputs: list[ast.Expr]) -> tuple[list[Any], FloatArray, FloatArray]:
    """The distinct factors of sums of `factor * number`, their weights, and the constant terms."""
    factors: dict[int, Any] = {}
    weights: dict[int, FloatArray] = {}
    bias = np.zeros(len(outputs))
    for row, output in enumerate(outputs):
        for term in _terms(output):
            if isinstance(term, ast.NumVal):
                bias[row] += term.value
                continue
            key = term.left.index if isinstance(term.left, ast.FeatureRef) else id(term.left)
            factors[key] = term.left
            weights.setdefault(key, np.zeros(len(outputs)))[row] += term.right.value
    return list(factors.values()), np.column_stack(list(weights.values())), bias


def _kernel_machine(kernels: list[Any], weights: FloatArray, bias: FloatArray) -> KernelMachine:
    first = kernels[0]
    if isinstance(first, ast.ExpExpr):  # exp(-gamma * distance)
        vectors = np.array([kernel.expr.right.vector for kernel in kernels])
        return KernelMachine(vectors, weights, bias, "rbf", -first.expr.left.value)
    vectors = np.array([kernel.base_expr.left.right.vector for kernel in kernels])
    base, degree = first.base_expr, int(first.exp_expr.value)  # (gamma * dot + coef0) ** degree
    gamma, coef0 = base.left.left.value, base.right.value
    return KernelMachine(vectors, weights, bias, "poly", gamma, coef0, degree)


def interpret_tree(root: ast.Expr) -> Tree:
    """Nested tests of `feature <= number` or `feature > number`, with numbers at the leaves."""
    nodes, splits, values = [root], [], []
    for node in nodes:  # grows as it is read
        if isinstance(node, ast.IfExpr):
            missing_left = node.test.op is ast.CompOpType.GT
            splits.append((node.test.left.index, node.test.right.value, len(nodes), missing_left))
            values.append([0.0] * root.output_size)
            nodes += [node.orelse, node.body] if missing_left else [node.body, node.orelse]
        else:
            splits.append((0, 0.0, -2, False))
            values.append([leaf.value for leaf in getattr(node, "exprs", [node])])
    feature, threshold, left, sides = map(np.array, zip(*splits, strict=True))
    return Tree(feature, threshold, left, left + 1, np.array(values), sides)
