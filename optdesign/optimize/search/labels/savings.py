"""What a label's boosters save when the line upstream forces more than the least level on them.

The nearest booster is spared first, down to its least rise, and then the next. In each case that is a few straight
pieces, held in `spares[label, case, piece]`: each has its `LENGTH` in level, and the `COST` and `CAPITAL` that a unit
of it saves. Where there are no boosters there are no cases. Pieces are only ever rounded so as to save more.
"""

import numpy as np

from optdesign.compiled import compiled, inlined

COST, CAPITAL, LENGTH = range(3)
MOST_PIECES = 6


@inlined
def saved(spares: np.ndarray, label: int, case: int, account: int, above: float) -> float:
    """By a level that is this far above the label's need."""
    total = 0.0
    for piece in range(spares.shape[2]):
        used = max(0.0, min(above, spares[label, case, piece, LENGTH]))
        total, above = total + used * spares[label, case, piece, account], above - used
    return total


@inlined
def lift_case(
    spares: np.ndarray, label: int, case: int, above: float, room: float, left: np.ndarray
) -> tuple[float, float]:
    """The cost and capital saved as the level rises by `above`. `left[case]` gets the pieces in the `room` beyond."""
    cost = capital = 0.0
    above, room = max(0.0, above), max(0.0, room)
    for piece in range(spares.shape[2]):
        used = min(above, spares[label, case, piece, LENGTH])
        left[case, piece, COST], left[case, piece, CAPITAL] = (
            spares[label, case, piece, COST],
            spares[label, case, piece, CAPITAL],
        )
        left[case, piece, LENGTH] = min(room, spares[label, case, piece, LENGTH] - used)
        cost, capital = cost + used * left[case, piece, COST], capital + used * left[case, piece, CAPITAL]
        above, room = above - used, room - left[case, piece, LENGTH]
    return cost, capital


@compiled
def lift(spares: np.ndarray, above: np.ndarray, room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for all: the pieces that are left, and what was saved by [label, account]."""
    left, totals = np.empty_like(spares), np.zeros((len(spares), 2))
    for label in range(len(spares)):
        for case in range(spares.shape[1]):
            cost, capital = lift_case(spares, label, case, above[label, case], room[label, case], left[label])
            totals[label, COST] += cost
            totals[label, CAPITAL] += capital
    return left, totals


@inlined
def join_two(pieces: np.ndarray, count: int) -> None:
    """Make one of the two neighbours that differ least. It saves as much as both, and no later."""
    least, at = np.inf, 0
    for piece in range(count - 1):
        unlike = abs(pieces[piece, COST] - pieces[piece + 1, COST]) * min(
            pieces[piece, LENGTH], pieces[piece + 1, LENGTH]
        )
        if unlike <= least:
            least, at = unlike, piece
    first, second = pieces[at, LENGTH], pieces[at + 1, LENGTH]
    length = first + second
    if pieces[at, COST] > pieces[at + 1, COST]:
        length = first + second * pieces[at + 1, COST] / pieces[at, COST]
    for account in (COST, CAPITAL):
        both = first * pieces[at, account] + second * pieces[at + 1, account]
        pieces[at, account] = max(pieces[at, account], both / length)
    pieces[at, LENGTH] = length
    for piece in range(at + 1, count - 1):
        for column in range(3):
            pieces[piece, column] = pieces[piece + 1, column]


@inlined
def never_dearer(one: int, other: int, accounts: np.ndarray, needs: np.ndarray, spares: np.ndarray) -> bool:
    """Whatever level is forced on both. The first needs no more than the other. Only the kinks need a look."""
    for account in range(accounts.shape[1]):
        dearer = accounts[one, account] - accounts[other, account]
        for case in range(spares.shape[1]):
            ahead, worst = needs[other, case] - needs[one, case], 0.0
            for label, above in ((other, 0.0), (one, -ahead)):
                for piece in range(spares.shape[2]):
                    above += spares[label, case, piece, LENGTH]
                    if above > 0 and spares[label, case, piece, LENGTH] > 0:
                        more = saved(spares, other, case, account, above) - saved(
                            spares, one, case, account, above + ahead
                        )
                        worst = max(worst, more)
            dearer += worst
            if dearer > 1e-6:
                return False
    return True
