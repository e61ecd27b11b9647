"""Fits a thermal model's values by Gauss-Newton steps, drawn to a first guess."""

from collections.abc import Callable

import numpy as np

from ..horizon import Floats

ROUNDS = 4
NUDGE = 1e-3
STRIDES = (0, 0.1, 0.3, 1)


def fitted(
    errors: Callable[[Floats], Floats],
    start: Floats,
    guess: Floats,
    spreads: Floats,
    bounds: tuple[Floats, Floats],
) -> Floats:
    """Return the values with the least squared errors. `errors` takes a trial in each column, and gives each a row.

    Being one spread from the guess weighs like an error of 1. A value with no spread stays as it starts.
    """
    free = spreads > 0
    lowest, highest = (np.where(free, bound, start) for bound in bounds)
    vector = np.clip(start, lowest, highest)
    nudges = np.c_[np.zeros(len(vector)), np.diag(spreads * NUDGE)[:, free]]

    def residuals(trials: Floats) -> Floats:
        strayed = (trials.T - guess)[:, free] / spreads[free]
        return np.concatenate([errors(trials), strayed], axis=1)

    for _ in range(ROUNDS):
        here, *nudged = residuals(vector[:, None] + nudges)
        slopes = (np.array(nudged) - here) / NUDGE
        uphill = slopes @ here
        slopes[((vector <= lowest)[free] & (uphill > 0)) | ((vector >= highest)[free] & (uphill < 0))] = 0
        move = np.zeros(len(vector))
        move[free] = np.linalg.solve(slopes @ slopes.T + 1e-6 * np.eye(len(slopes)), -slopes @ here)
        trials = np.clip(vector + np.outer(STRIDES, move * spreads), lowest, highest)
        best = int(np.argmin((residuals(trials.T) ** 2).sum(axis=1)))
        if not best:
            break
        vector = trials[best]
    return vector
