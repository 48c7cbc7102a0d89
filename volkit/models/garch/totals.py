"""The likelihood, gradient and Hessian of the commonest models, for less than the general filter.

It serves the equations of `one_lag` with a constant or zero mean and normal or t shocks; the
contract tests hold it equal to the general filter. Loops are short and allocate nothing, so that
they use vector instructions and compile quickly.
"""

import math
from typing import Any

import numpy as np

from volkit.models.base import Expansion, Sample, Totals
from volkit.models.garch.one_lag import (
    ALPHA,
    BACKWARD,
    BEND,
    BY_LOG_H,
    FORWARD,
    MU,
    NAMES,
    NU,
    OMEGA,
    PRECISION,
    SHOCK,
    WORTH,
    rows,
)
from volkit.models.garch.recursion import EXPONENTIAL
from volkit.numerics import Array, fast_kernel, inlined

# `sums` holds the terms that do not pass through log h: a row of the Hessian for each parameter,
# then the gradient, then the diagonal of the expected information.
GRADIENT, EXPECTED = len(NAMES), len(NAMES) + 1
_BLOCK = 384  # dates whose rows fit in the processor's fastest cache


@fast_kernel
def _prepare(
    mu: float, r: Array, window: int, used: Array, dates: Array, slopes: Array, cross: Array
) -> None:
    """The shocks, their presample values, and zeros wherever no later pass writes."""
    for row in used:
        for t in range(len(r) + 1):
            cross[row, t] = 0.0
    for t in range((len(r) + 1) * (used[-1] == NU)):
        slopes[NU, t] = 0.0
    for t in range(len(r)):
        dates[SHOCK, t + 1] = r[t] - mu
    total = square = 0.0
    for t in range(window):
        total, square = total + (r[t] - mu), square + (r[t] - mu) ** 2
    dates[SHOCK, 0], dates[PRECISION, 0] = total / window, window / square
    dates[BY_LOG_H, 0] = dates[BEND, 0] = 0.0


@inlined
def _sum_of_logs(x: Array) -> float:
    """Of x[1:], with one logarithm for every twelve terms; NaN unless all are positive."""
    total, wrong, last = 0.0, 0, len(x) - (len(x) - 1) % 12
    for t in range(1, len(x)):
        wrong += not x[t] > 0
    for first in range(1, last, 12):
        product = 1.0
        for t in range(12):
            product *= x[np.uint64(first + t)]
        total += math.log(product)
    for t in range(last, len(x)):
        total += math.log(x[t])
    return math.nan if wrong else total


@fast_kernel
def _normal(dates: Array, cross: Array, sums: Array) -> float:
    """The log-likelihood less its constant. Its derivatives in log h and mu are filled in."""
    e, precision, fit, pull, bend = dates[SHOCK], dates[PRECISION], 0.0, 0.0, 0.0
    for t in range(1, len(e)):
        slope = e[t] * precision[t]
        fit, pull, bend = fit + slope * e[t], pull + slope, bend + precision[t]
        cross[MU, t] = -slope
    for t in range(1, len(e)):
        half = 0.5 * e[t] * e[t] * precision[t]
        dates[BY_LOG_H, t], dates[BEND, t] = half - 0.5, -half
    sums[GRADIENT, MU], sums[MU, MU], sums[EXPECTED, MU] = pull, -bend, bend
    return 0.5 * (_sum_of_logs(precision) - fit)


@fast_kernel
def _student(nu: float, g_nu: float, h_nu: float, dates: Array, cross: Array, sums: Array) -> float:
    """Likewise for t shocks, with the derivatives in nu; g_nu and h_nu are the constant's."""
    e, precision, tail, inverse = dates[SHOCK], dates[PRECISION], dates[WORTH], 1 / (nu - 2)
    fit = pull = bend = by_mu_nu = by_nu_nu = 0.0
    for t in range(1, len(e)):
        slope = e[t] * precision[t]
        square = slope * e[t]
        room = 1 / (nu - 2 + square)
        weight, share = (nu + 1) * room, square * room
        by_nu = room * (1 - weight)  # the weight's derivative
        fit, pull = fit + weight * square, pull + weight * slope
        bend += weight * precision[t] * (1 - 2 * share)
        by_mu_nu, by_nu_nu = by_mu_nu + by_nu * slope, by_nu_nu + share + by_nu * square
        cross[MU, t], cross[NU, t] = weight * slope * (share - 1), 0.5 * by_nu * square
    for t in range(1, len(e)):
        square = e[t] * e[t] * precision[t]
        share = square / (nu - 2 + square)
        half = 0.5 * (nu + 1) * share
        dates[BY_LOG_H, t], dates[BEND, t] = half - 0.5, half * (share - 1)
    for t in range(1, len(e)):
        tail[t] = 1 + e[t] * e[t] * precision[t] * inverse
    tails = _sum_of_logs(tail)
    sums[GRADIENT, MU], sums[GRADIENT, NU] = pull, g_nu + 0.5 * (fit * inverse - tails)
    sums[MU, MU], sums[MU, NU] = -bend, by_mu_nu
    sums[NU, NU] = h_nu + 0.5 * inverse * (by_nu_nu - fit * inverse)
    sums[EXPECTED, MU] = abs(bend)
    sums[EXPECTED, NU] = (len(e) - 1) * 1.5 * inverse**2 * (nu + 5) / (nu + 1) / (nu + 3) - h_nu
    return 0.5 * (_sum_of_logs(precision) - (nu + 1) * tails)


@fast_kernel
def _collect(
    used: Array, dates: Array, slopes: Array, cross: Array, sums: Array, found: Array
) -> None:
    """Add the terms that pass through log h to `sums`, and lay out the results in `found`."""
    count = len(used)
    for a in range(count):
        found[0, a] = sums[GRADIENT, used[a]]
        for b in range(a, count):
            found[1 + a, b], found[1 + count + a, b] = -sums[used[a], used[b]], 0.0
        found[1 + count + a, a] = sums[EXPECTED, used[a]] + 1e-8  # a floor for an idle parameter
    dates[BY_LOG_H, 0] = 0.0  # the backward pass has borrowed it
    for first in range(0, dates.shape[1], _BLOCK):
        block = range(np.uint64(first), np.uint64(min(first + _BLOCK, dates.shape[1])))
        for a in range(count):
            i, total = used[a], 0.0
            for t in block:
                total += dates[BY_LOG_H, t] * slopes[i, t]
            found[0, a] += total
            for b in range(a, count):
                j, total, product = used[b], 0.0, 0.0
                for t in block:
                    total += (dates[BEND, t] * slopes[i, t] + cross[i, t]) * slopes[j, t]
                    total += cross[j, t] * slopes[i, t]
                    product += slopes[i, t] * slopes[j, t]
                found[1 + a, b] -= total
                found[1 + count + a, b] += product / 2
    for a in range(count):
        for b in range(a):
            found[1 + a, b], found[1 + count + a, b] = found[1 + b, a], found[1 + count + b, a]


class Passes:
    """One evaluation at theta, whose entries stand at the positions `used` in `NAMES`."""

    def __init__(self, kind: int, used: Array, theta: Array, shock: Any, sample: Sample) -> None:
        self.kind, self.used, self.shock, self.window = kind, used, shock, sample.window
        self.values = values = np.zeros(len(NAMES))
        values[used] = theta
        if kind == EXPONENTIAL:  # its news is centred: the intercept is omega - alpha E|z|
            self.mean_size = sum(shock.half_moments(1))
            values[OMEGA] -= values[ALPHA] * self.mean_size
        work = np.empty((2 * len(NAMES) + rows(kind), len(sample.returns) + 1))
        self.slopes, self.cross = work[: len(NAMES)], work[len(NAMES) : 2 * len(NAMES)]
        self.dates = work[2 * len(NAMES) :]
        _prepare(values[MU], sample.returns, self.window, used, self.dates, self.slopes, self.cross)
        FORWARD[kind](values, self.window, used, self.dates, self.slopes)

    @property
    def standardised(self) -> tuple[Array, Array]:
        """The shocks, and one over their variances."""
        return self.dates[SHOCK, 1:], self.dates[PRECISION, 1:]

    def _centring(self) -> Array:
        """The derivative of EGARCH's `values` in its parameters."""
        chain, slope = np.eye(len(NAMES)), self.shock.log_mean_size_slopes[0]
        chain[OMEGA, ALPHA] = -self.mean_size
        chain[OMEGA, NU] = -self.mean_size * self.values[ALPHA] * slope
        return chain.take(self.used, 0).take(self.used, 1)

    def expansion(self) -> Expansion:
        values, dates, cross, count = self.values, self.dates, self.cross, len(self.used)
        sums, found = np.zeros((EXPECTED + 1, len(NAMES))), np.empty((1 + 2 * count, count))
        size, (constant, slope, bend) = dates.shape[1] - 1, self.shock.constant
        if nu := values[NU]:
            loglik = _student(nu, size * slope, size * bend, dates, cross, sums)
        else:
            loglik = _normal(dates, cross, sums)
        BACKWARD[self.kind](values, self.window, self.used, dates, cross, sums)
        _collect(self.used, dates, self.slopes, cross, sums, found)
        gradient, information, expected = found[0], found[1 : 1 + count], found[1 + count :]
        if self.kind == EXPONENTIAL:
            chain, omega = self._centring(), int(self.used[0] == MU)
            gradient = gradient @ chain
            information, expected = chain.T @ information @ chain, chain.T @ expected @ chain
            if nu:
                pull, (slope, bend) = (
                    gradient[omega] * self.mean_size,
                    self.shock.log_mean_size_slopes,
                )
                information[[-1, omega + 1], [omega + 1, -1]] += pull * slope
                information[-1, -1] += pull * values[ALPHA] * (slope * slope + bend)
        return Expansion(loglik + size * constant, gradient, information, expected)

    def totals(self, outer: bool) -> Totals:
        if not outer:
            return *self.expansion()[:2], None
        e, precision = self.standardised
        shrink = np.sqrt(precision)
        log_density, by_z, by_shape = self.shock.score(z := e * shrink)
        scores = self.slopes[self.used, 1:]
        scores *= -0.5 * (1 + z * by_z)
        if self.used[0] == MU:
            scores[0] -= by_z * shrink
        if by_shape:
            scores[-1] = by_shape[0]
        gradient, products = scores.sum(axis=1), np.array([scores @ row for row in scores])
        if self.kind == EXPONENTIAL:
            chain = self._centring()
            gradient, products = gradient @ chain, chain.T @ products @ chain
        return float(log_density.sum() + np.log(shrink).sum()), gradient, products
