"""A forest as C branches: over twice as fast as its tables, and over twice as large."""

import re
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from mubeta_gen.program.stream import IntArray

_BOTH_CLASSES = {~0, ~1}

_MARGIN = """\
/* Negative if value <= threshold. Each tree returns a negative number to vote for the second class,
 * so a last split needs no branch. */
static inline int32_t {symbol}_margin(int16_t value, int32_t threshold) {{
    return (int32_t)((uint32_t)value - (uint32_t)(threshold + 1));
}}"""

_KERNEL = """\
static bool {symbol}(const void *config, mubeta_io *io) {{
    static int32_t (*const trees[{trees}])(const int16_t *) = {{
{names}
    }};
    const int16_t *x = io->input;
    int32_t *scores = io->output;
    (void)config;
{sums}
    return true;
}}"""

_TWO_CLASSES = """\
int32_t second = 0;
for (size_t i = 0; i < {trees}; i++) {{
    second += trees[i](x) < 0;
}}
scores[0] = {trees} - second;
scores[1] = second;"""

_ANY_CLASSES = """\
for (size_t c = 0; c < {classes}; c++) {{
    scores[c] = 0;
}}
for (size_t i = 0; i < {trees}; i++) {{
{add}
}}"""

_ADD_LEAF = """\
const int32_t *leaf = {symbol}_leaves[trees[i](x)];
for (size_t c = 0; c < {classes}; c++) {{
    scores[c] += leaf[c];
}}"""


class Branches:
    """Writes a function for each tree, which returns its leaf, and a kernel that adds them up.

    The arguments are those of `Forest`. `leaves` is None if leaf n is one vote for class n.
    """

    def __init__(
        self,
        symbol: str,
        names: Sequence[str],
        splits: tuple[IntArray, IntArray, IntArray],
        leaves: IntArray | None,
        classes: int,
    ) -> None:
        self._symbol, self._leaves, self._classes = symbol, leaves, classes
        self._features, self._thresholds, self._children = (table.tolist() for table in splits)
        self._by_sign = leaves is None and classes == 2
        # The number keeps the names apart from each other and from C's own.
        self._names = [
            f"f{i}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:48]}" for i, name in enumerate(names)
        ]
        self._sizes = [0] * len(self._children)
        for split in reversed(range(len(self._children))):
            self._sizes[split] = 1 + sum(map(self._size, self._children[split]))

    def source(self, roots: IntArray) -> str:
        names = (f"{self._names[i]} = {i}," for i in np.unique(self._features))
        parts = [_block("enum", names) + ";"]
        if self._by_sign and any({*pair} == _BOTH_CLASSES for pair in self._children):
            parts.append(_MARGIN.format(symbol=self._symbol))
        if self._leaves is not None:
            rows = (f"{{{', '.join(map(str, leaf))}}}," for leaf in self._leaves.tolist())
            table = f"static const int32_t {self._symbol}_leaves[][{self._classes}] ="
            parts.append(_block(table, rows) + ";")
        trees = [f"{self._symbol}_tree_{number}" for number in range(len(roots))]
        for tree, root in zip(trees, roots, strict=True):
            parts.append(_block(f"static int32_t {tree}(const int16_t *x)", self._lines(int(root))))
        return "\n\n".join([*parts, self._kernel(trees)])

    def _kernel(self, trees: list[str]) -> str:
        values = {"symbol": self._symbol, "trees": len(trees), "classes": self._classes}
        add = "scores[trees[i](x)]++;" if self._leaves is None else _ADD_LEAF.format(**values)
        sums = (_TWO_CLASSES if self._by_sign else _ANY_CLASSES).format(add=_indent(add), **values)
        names = textwrap.fill(", ".join(trees) + ",", 92)
        return _KERNEL.format(names=_indent(_indent(names)), sums=_indent(sums), **values)

    def _size(self, node: int) -> int:
        return self._sizes[node] if node >= 0 else 0

    def _lines(self, node: int) -> Iterator[str]:
        """Only the smaller branch nests, so even a lopsided tree stays within C's limits."""
        while node >= 0:
            left, right = self._children[node]
            value, threshold = f"x[{self._names[self._features[node]]}]", self._thresholds[node]
            if self._by_sign and {left, right} == _BOTH_CLASSES:
                yield f"return {'~' * (left == ~0)}{self._symbol}_margin({value}, {threshold});"
                return
            nests_left = self._size(left) <= self._size(right)
            nested, node = (left, right) if nests_left else (right, left)
            test = f"if ({value} {'<=' if nests_left else '>'} {threshold})"
            yield _block(test, self._lines(nested))
        yield f"return {-~node if self._by_sign else ~node};"


def _indent(text: str) -> str:
    return textwrap.indent(text, "    ")


def _block(opening: str, lines: Iterator[str]) -> str:
    return "\n".join([f"{opening} {{", *map(_indent, lines), "}"])
