"""Brings each replicate's inputs into a graph."""

from collections.abc import Mapping

import numpy as np

from tacrisk.core.arrays import Floats, stack_rows
from tacrisk.core.kernel.blocks import scratch
from tacrisk.pipeline.assess.vpa.general.graph import Graph, Node
from tacrisk.pipeline.assess.vpa.tables_kernel import VpaInputs


class Leaves:
    """Remembers which row of which table each input of a graph is."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._nodes: dict[tuple[str, int], Node] = {}
        self._rows: dict[str, tuple[list[int], list[int]]] = {}
        """By field of `VpaInputs`: the rows that are read, and their places among the inputs."""
        self._further: dict[tuple[str, int], int] = {}

    def __call__(self, field: str, row: int) -> Node:
        """Returns the node of one row of a field of `VpaInputs`."""
        if (field, row) not in self._nodes:
            rows, places = self._rows.setdefault(field, ([], []))
            rows.append(row)
            places.append(len(self._nodes))
            self._nodes[field, row] = self._graph.input()
        return self._nodes[field, row]

    def named(self, name: str, cell: int) -> Node:
        """Returns the node of one cell of any of the assessment's inputs."""
        return self("further", self._further.setdefault((name, cell), len(self._further)))

    def further(self, tables: Mapping[str, Floats]) -> Floats:
        """Returns the cells that `named` has asked for, as (row, replicate)."""
        by_cell = {
            name: tables[name].reshape(-1, tables[name].shape[-1]) for name, _ in self._further
        }
        return stack_rows([by_cell[name][cell : cell + 1] for name, cell in self._further])

    def stacked(self, inputs: VpaInputs) -> Floats:
        """Returns every input in the graph's order, with the last replicate filling its block."""
        count = max(getattr(inputs, field).shape[-1] for field in self._rows)
        table = scratch(len(self._nodes), count)
        for field, (rows, places) in self._rows.items():
            table[places, :count] = getattr(inputs, field)[rows]
        table[:, count:] = table[:, count - 1 : count]
        return np.asarray(table)
