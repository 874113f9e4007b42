"""Equations written as ordinary arithmetic, and recorded for the kernel to evaluate."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import reduce
from itertools import chain
from typing import TypeAlias

import numpy as np

from tacrisk.pipeline.assess.vpa.general.graph_kernel import Operation, Program

Value: TypeAlias = "Node | float"


class Node:
    """One quantity of a graph. Arithmetic on it adds further nodes."""

    __slots__ = ("graph", "number")

    def __init__(self, graph: "Graph", number: int) -> None:
        self.graph, self.number = graph, number

    def __add__(self, other: Value) -> "Node":
        return self.graph.dot([(self, 1.0), (other, 1.0)])

    def __sub__(self, other: Value) -> "Node":
        return self.graph.dot([(self, 1.0), (other, -1.0)])

    def __rsub__(self, other: float) -> "Node":
        return self.graph.dot([(self, -1.0), (other, 1.0)])

    def __mul__(self, other: Value) -> "Node":
        if not isinstance(other, Node) and other == 1:
            return self
        return self.graph.apply(Operation.DOT, self, other)

    def __truediv__(self, other: Value) -> "Node":
        if isinstance(other, Node):
            return self.graph.apply(Operation.DIVIDE, self, other)
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> "Node":
        return self.graph.apply(Operation.DIVIDE, other, self)

    def __neg__(self) -> "Node":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__


class _Stage(IntEnum):
    """The stretches of a `Program`, in their order. No node precedes one of its operands."""

    CONSTANT = 0
    INPUT = 1
    FIXED = 2
    SHARPNESS = 3
    PARAMETER = 4
    VARYING = 5
    GUESS = 6
    LOOP = 7
    AFTER_LOOP = 8
    REPORTED = 9


_STAGE_OF_RESULT = [2, 2, 2, 5, 5, 5, 8, 8, 8]
"""The stage of an operation, by the latest stage among its operands."""


class Graph:
    """A list of nodes, each of which is a leaf or an operation on earlier nodes.

    The same operation on the same operands is recorded once, so equations need not share their
    parts by hand.
    """

    def __init__(self) -> None:
        self._records: list[tuple[int, ...]] = []
        """For each node, its operation and then its operands."""
        self._stages: list[int] = []
        self._known: dict[tuple[int, ...], Node] = {}
        self._constants: dict[float, Node] = {}
        self._updates: dict[int, int] = {}
        self._sharpness = self._leaf(_Stage.SHARPNESS)
        self.has_maximum = False
        """Whether a smooth maximum is among the nodes."""

    def _leaf(self, stage: int) -> Node:
        self._records.append((Operation.LEAF,))
        self._stages.append(stage)
        return Node(self, len(self._records) - 1)

    def input(self) -> Node:
        """Adds a number that each replicate brings. Inputs are supplied in the order made."""
        return self._leaf(_Stage.INPUT)

    def parameter(self) -> Node:
        """Adds a number that the search moves. Parameters are supplied in the order made."""
        return self._leaf(_Stage.PARAMETER)

    def guess(self) -> Node:
        """Adds a positive unknown that depends on itself. `require` must give its equation."""
        return self._leaf(_Stage.GUESS)

    def require(self, guess: Node, update: Node) -> None:
        """States that a guess must equal `update`. The kernel iterates until it does."""
        self._updates[guess.number] = update.number

    def constant(self, value: float) -> Node:
        """Returns the node of a plain number."""
        if value not in self._constants:
            self._constants[value] = self._leaf(_Stage.CONSTANT)
        return self._constants[value]

    def apply(self, operation: int, *operands: Value) -> Node:
        """Returns the node of an operation."""
        numbers = [(x if isinstance(x, Node) else self.constant(x)).number for x in operands]
        record = (operation, *numbers)
        if (node := self._known.get(record)) is None:
            node = self._known[record] = Node(self, len(self._records))
            self._records.append(record)
            self._stages.append(_STAGE_OF_RESULT[max(map(self._stages.__getitem__, numbers))])
        return node

    def dot(self, pairs: Iterable[tuple[Value, Value]]) -> Node:
        """Returns Σ a·b over the pairs."""
        operands = list(chain.from_iterable(pairs))
        return self.apply(Operation.DOT, *operands) if operands else self.constant(0.0)

    def sum(self, terms: Iterable[Value]) -> Node:
        """Returns the sum of the terms, which is zero if there are none."""
        return self.dot((term, 1.0) for term in terms)

    def mean(self, terms: Sequence[Value]) -> Node:
        """Returns the plain mean of the terms."""
        return self.dot((term, 1 / len(terms)) for term in terms)

    def exp(self, x: Value) -> Node:
        """Returns e^x."""
        return self.apply(Operation.EXP, x)

    def log(self, x: Value) -> Node:
        """Returns ln x."""
        return self.apply(Operation.LOG, x)

    def log_one_plus(self, x: Value) -> Node:
        """Returns ln(1 + x), without losing the digits of a small x."""
        return self.apply(Operation.LOG_ONE_PLUS, x)

    def alive_after(self, n: Value, f: Value, m: Value, time: float) -> Node:
        """Returns N·e^(−time·Z), for Z = F + M. A time of −1 steps back a year."""
        return self.apply(Operation.ALIVE_AFTER, n, f, m, time)

    def mean_alive(self, n: Value, f: Value, m: Value, time: float = 1.0) -> Node:
        """Returns N·(1 − e^(−time·Z))/(time·Z), the mean number alive over a positive time."""
        return self.apply(Operation.MEAN_ALIVE, n, f, m, time)

    def if_below(self, x: Value, limit: Value, then: Value, otherwise: Value) -> Node:
        """Returns `then` in the replicates where x < limit, and `otherwise` in the rest."""
        return self.apply(Operation.IF_BELOW, x, limit, then, otherwise)

    def at_least(self, x: Value, limit: Value) -> Node:
        """Returns the larger of the two."""
        return self.if_below(x, limit, limit, x)

    def at_most(self, x: Value, limit: Value) -> Node:
        """Returns the smaller of the two."""
        return self.if_below(limit, x, limit, x)

    def maximum(self, terms: Sequence[Node]) -> Node:
        """Returns exactly the largest term."""
        return reduce(self.at_least, terms)

    def smooth_maximum(self, terms: Sequence[Node]) -> Node:
        """Returns (Σ x^k)^(1/k), which nears the largest term as the search raises k.

        A true maximum puts corners in the objective, and its minimum often lies on one.
        """
        if len(terms) == 1:
            return terms[0]
        self.has_maximum = True
        return self.apply(Operation.SMOOTH_MAXIMUM, self._sharpness, *terms)

    def f_from_survivors(self, survivors: Node, catch: Node, m: Node, small_f_rule: bool) -> Node:
        """Returns the F that solves C/N′ = F·(e^Z − 1)/Z, for a catch that is an input."""
        # VPA-2BOX's first guess is C/N′ times Z/(e^Z − 1), with 0.05 for the F in Z.
        factor: Value = 0.0
        if small_f_rule:
            z = m + 0.05
            factor = z / (self.exp(z) - 1.0)
        return self.apply(Operation.F_FROM_SURVIVORS, survivors, catch, m, self.exp(m), factor)

    def f_from_numbers(self, catch_over_numbers: Node, m: Value) -> Node:
        """Returns the F that solves C/N = F·(1 − e^−Z)/Z."""
        return self.apply(Operation.F_FROM_NUMBERS, catch_over_numbers, m)

    def f_of_two_oldest(
        self, old: tuple[Node, Value], plus: tuple[Node, Value], ratio: Node, survivors: Node
    ) -> Node:
        """Returns the F at which two ages, each given as (C, M), leave so many survivors.

        The second age is fished at `ratio` times that F.
        """
        return self.apply(Operation.F_OF_TWO_OLDEST, *old, *plus, ratio, survivors)

    def _ancestors(self, nodes: Iterable[int]) -> list[bool]:
        """Marks these nodes and all that they depend on."""
        marked = [False] * len(self._records)
        for number in nodes:
            marked[number] = True
        for number in range(len(marked) - 1, -1, -1):
            if marked[number]:
                for operand in self._records[number][1:]:
                    marked[operand] = True
        return marked

    def program(
        self, objective: Node, variance: Node, rounding: Node, outputs: Sequence[Node]
    ) -> Program:
        """Sorts the nodes into the stretches that the kernel runs, and drops those not needed."""
        searched = [objective.number, variance.number, rounding.number, *self._updates.values()]
        operation = np.array([record[0] for record in self._records], np.int64)
        stage, leaf = np.array(self._stages), operation == Operation.LEAF
        if self._updates:
            in_loop = np.array(self._ancestors(self._updates.values()))
            stage[in_loop & (stage == _Stage.AFTER_LOOP)] = _Stage.LOOP
        needed = np.array(self._ancestors(searched))
        stage[~needed & ~leaf & (stage != _Stage.FIXED)] = _Stage.REPORTED
        kept = needed | leaf | np.array(self._ancestors(node.number for node in outputs))
        order = np.flatnonzero(kept)[np.argsort(stage[kept], kind="stable")]
        place = np.zeros(len(stage), np.int64)
        place[order] = np.arange(len(order))
        operands = [self._records[number][1:] for number in order.tolist()]
        begins = np.searchsorted(stage[order], list(_Stage)).tolist()
        return Program(
            operation=operation[order],
            starts=np.cumsum([0, *map(len, operands)], dtype=np.int64),
            operands=place[np.fromiter(chain.from_iterable(operands), np.int64)],
            constants=np.array(list(self._constants), float),
            fixed=begins[_Stage.FIXED],
            sharpness=begins[_Stage.SHARPNESS],
            parameters=begins[_Stage.PARAMETER],
            varying=begins[_Stage.VARYING],
            guesses=begins[_Stage.GUESS],
            loop=begins[_Stage.LOOP],
            after_loop=begins[_Stage.AFTER_LOOP],
            reported=begins[_Stage.REPORTED],
            updates=place[[update for _, update in sorted(self._updates.items())]],
            objective=int(place[objective.number]),
            variance=int(place[variance.number]),
            rounding=int(place[rounding.number]),
            outputs=place[[node.number for node in outputs]],
        )
