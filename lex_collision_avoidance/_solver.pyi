import numpy as np
from numpy.typing import NDArray

def solve(costs: NDArray[np.float64], /) -> tuple[list[tuple[int, int, float]], list[int]]:
    """Return (row, column, margin) for each order, and the rows that have too few columns between them.

    At most one of the two lists has entries. `costs` must be C-contiguous, with no more rows than columns
    and no NaN or negative value. The GIL is released, and no other thread may write to `costs` meanwhile.
    """
