"""Moves one block's results from a kernel's working tables to the tables of all replicates."""

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.compiler import routine
from tacrisk.core.kernel.lanes import block, rows


@routine
def copy_out(source: Floats, target: Floats, start: int) -> None:
    """Copies a block's working table into the results of all replicates."""
    for row in range(len(source)):
        block(target, start)[row] = rows(source)[row]
