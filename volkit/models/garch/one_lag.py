"""GARCH, GJR, EGARCH and APARCH with one lag: log h with its first and second derivatives.

Each equation has two kernels. `forward` runs v[t+1] = f(v[t], e[t]) with the general filter's news
function, and leaves the derivatives of x = log h in `slopes`. `backward` adds to the Hessian the
sum of (dl/dx) times the second derivatives of x, without a recursion for each pair of parameters:
it finds what each v[t+1] is worth to the whole likelihood, and weights the bends of f by that.

Arrays have a column for each date, after column 0 for the date before the sample.
"""

import math

import numpy as np

from volkit.models.garch.recursion import EXPONENTIAL, POWER, THRESHOLD, news
from volkit.numerics import Array, fast_kernel, inlined, kernel

NAMES = ("mu", "omega", "alpha", "gamma", "beta", "delta", "nu")  # in the order of theta
MU, OMEGA, ALPHA, GAMMA, BETA, DELTA, NU = range(7)
# The rows of `dates`. The Hessian is the sum over dates of BEND x'x + cross'x + x'cross, for the
# row x of `slopes`, plus the terms without x, which go straight into its upper triangle.
SHOCK, PRECISION, LEVEL, BY_LOG_H, BEND, WORTH, SPARE = range(7)
_SERIES = tuple((-0.5) ** k / math.factorial(k) for k in range(12))


@inlined
def _step(slopes: Array, t: int, d: tuple, to_log: float, f: tuple, beta: float, v: float) -> tuple:
    """Store the derivatives d of v as those of log h, and return the next v's; f is the news."""
    slopes[MU, t], slopes[OMEGA, t], slopes[ALPHA, t] = to_log * d[0], to_log * d[1], to_log * d[2]
    slopes[GAMMA, t], slopes[BETA, t] = to_log * d[3], to_log * d[4]
    carry = beta + f[2]
    return (
        carry * d[0] - f[1],
        carry * d[1] + 1,
        carry * d[2] + f[3],
        carry * d[3] + f[4],
        carry * d[4] + v,
    )


@inlined
def _among(row: int, used: Array) -> bool:
    found = False
    for other in used:
        found |= other == row
    return found


@inlined
def _presample(dates: Array) -> tuple[float, float, float]:
    """The presample variance, and the first two derivatives of its log in mu."""
    slope = -2 * dates[SHOCK, 0] * dates[PRECISION, 0]
    return 1 / dates[PRECISION, 0], slope, 2 * dates[PRECISION, 0] - slope * slope


@fast_kernel
def _mean_news(a: float, g: float, e: Array) -> tuple[float, float, float, float]:
    """Of the threshold equation, with its derivatives in e, alpha and gamma."""
    n = n_e = n_a = n_g = 0.0
    for t in range(len(e)):
        f = news(THRESHOLD, a, g, 0.0, 0.0, e[t], 0.0)
        n, n_e, n_a, n_g = n + f[0], n_e + f[1], n_a + f[3], n_g + f[4]
    return n / len(e), n_e / len(e), n_a / len(e), n_g / len(e)


@kernel  # reordered sums would double the work that each date must wait for
def _threshold_forward(
    values: Array, window: int, used: Array, dates: Array, slopes: Array
) -> None:
    """A recursion cannot use vector instructions, so those here store as little as they can."""
    omega, a, g, beta, e = values[OMEGA], values[ALPHA], values[GAMMA], values[BETA], dates[SHOCK]
    h, slope, _ = _presample(dates)
    n, n_e, by_alpha, by_gamma = _mean_news(a, g, e[1 : window + 1])
    v, by_mu, by_omega, by_beta = omega + n + beta * h, beta * slope * h - n_e, 1.0, h
    for t in range(1, len(e)):
        f = news(THRESHOLD, a, g, 0.0, 0.0, e[t], 0.0)
        dates[LEVEL, t], slopes[OMEGA, t] = v, by_omega
        slopes[ALPHA, t], slopes[BETA, t] = by_alpha, by_beta
        by_omega, by_alpha, by_beta = (
            beta * by_omega + 1,
            beta * by_alpha + f[3],
            beta * by_beta + v,
        )
        v = (omega + f[0]) + beta * v
    if _among(MU, used) or _among(GAMMA, used):
        for t in range(1, len(e)):
            f = news(THRESHOLD, a, g, 0.0, 0.0, e[t], 0.0)
            slopes[MU, t], slopes[GAMMA, t] = by_mu, by_gamma
            by_mu, by_gamma = beta * by_mu - f[1], beta * by_gamma + f[4]
    dates[LEVEL, 0] = h
    for t in range(1, len(e)):
        dates[PRECISION, t] = 1 / dates[LEVEL, t]
    for row in used:
        slopes[row, 0] = slope if row == MU else 0.0
        for t in range(1, len(e)):
            slopes[row, t] *= dates[PRECISION, t]


@inlined
def _worth_in_levels(power: float, beta: float, dates: Array, cross: Array, hessian: Array) -> None:
    """The backward pass for v = h^(power / 2), but for the bends of the news and those in delta."""
    v, by_log_h, worth, total = dates[LEVEL], dates[BY_LOG_H], dates[WORTH], 0.0
    for step in range(1, len(v) + 1):
        back = np.uint64(len(v) - step)  # unsigned, so that no check for wrap-around is made
        worth[back], total = total, 2 / power * by_log_h[back] / v[back] + beta * total
    # The presample v is made from log h, where the others make it: its bends change sign.
    by_log_h[0] = -total * v[0] * power / 2
    hessian[MU, MU] -= by_log_h[0] * _presample(dates)[2]
    for t in range(len(v)):
        dates[BEND, t] -= power / 2 * by_log_h[t]
    for t in range(len(v)):
        cross[BETA, t] = power / 2 * worth[t] * v[t]


@fast_kernel
def _threshold_backward(
    values: Array, window: int, used: Array, dates: Array, cross: Array, hessian: Array
) -> None:
    _worth_in_levels(2.0, values[BETA], dates, cross, hessian)
    if used[0] != MU:  # the news bends in mu alone
        return
    e, share = dates[SHOCK], dates[WORTH, 0] / window  # the presample news is a mean over dates
    total = total_down = moment = moment_down = 0.0
    for t in range(1, len(e)):
        worth = dates[WORTH, t] + (share if t <= window else 0.0)
        down = worth if e[t] < 0 else 0.0
        total, total_down = total + worth, total_down + down
        moment, moment_down = moment + worth * e[t], moment_down + down * e[t]
    hessian[MU, MU] += 2 * (values[ALPHA] * total + values[GAMMA] * total_down)
    hessian[MU, ALPHA] -= 2 * moment
    hessian[MU, GAMMA] -= 2 * moment_down


@inlined
def _near_one(x: float) -> float:
    """exp(-x / 2) for |x| < 0.4, to rounding. The next date waits for it, so its chain is short."""
    c, x2 = _SERIES, x * x
    x4 = x2 * x2
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    middle = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2
    high = (c[8] + c[9] * x) + (c[10] + c[11] * x) * x2
    return (low + middle * x4) + high * (x4 * x4)


@kernel
def _exponential_forward(
    values: Array, window: int, used: Array, dates: Array, slopes: Array
) -> None:
    omega, a, g, beta, e = values[OMEGA], values[ALPHA], values[GAMMA], values[BETA], dates[SHOCK]
    h, slope, _ = _presample(dates)
    v, d, shrink = math.log(h), (slope, 0.0, 0.0, 0.0, 0.0), 1 / math.sqrt(h)
    for t in range(len(e)):
        dates[SPARE, t], dates[PRECISION, t] = shrink, shrink * shrink
        f = news(EXPONENTIAL, a, g, 0.0, 0.0, e[t], 0.0)  # at h = 1; it shrinks by 1 / sqrt(h)
        change = f[0] * shrink + (omega + (beta - 1) * v)
        shrunk = (0.0, f[1] * shrink, f[2] * shrink, f[3] * shrink, f[4] * shrink)
        d, v = _step(slopes, t, d, 1.0, shrunk, beta, v), v + change
        small = abs(change) < 0.4 and t % 16 > 0  # an exact value now and then stops drift
        shrink = shrink * _near_one(change) if small else math.exp(-0.5 * v)


@fast_kernel
def _exponential_backward(
    values: Array, window: int, used: Array, dates: Array, cross: Array, hessian: Array
) -> None:
    a, g, beta, e = values[ALPHA], values[GAMMA], values[BETA], dates[SHOCK]
    total = by_alpha = by_gamma = 0.0
    for step in range(1, len(e) + 1):
        t = np.uint64(len(e) - step)
        f, shrink = news(EXPONENTIAL, a, g, 0.0, 0.0, e[t], 0.0), dates[SPARE, t]
        worth = total * shrink
        dates[BEND, t] += worth * f[0] / 4
        cross[MU, t] += worth * f[1] / 2
        cross[ALPHA, t], cross[GAMMA, t] = -worth * f[3] / 2, -worth * f[4] / 2
        cross[BETA, t] = total
        by_alpha, by_gamma = by_alpha + (worth if e[t] >= 0 else -worth), by_gamma + worth
        total = dates[BY_LOG_H, t] + (beta + f[2] * shrink) * total
    hessian[MU, MU] += total * _presample(dates)[2]
    hessian[MU, ALPHA] -= by_alpha
    hessian[MU, GAMMA] -= by_gamma


# APARCH keeps its news at alpha = 1, with the derivatives in e, gamma and delta; and log h.
_NEWS, _BY_E, _BY_GAMMA, _BY_DELTA, _LOG_H = range(SPARE, SPARE + 5)


@fast_kernel
def _power_forward(values: Array, window: int, used: Array, dates: Array, slopes: Array) -> None:
    omega, a, g, beta, e = values[OMEGA], values[ALPHA], values[GAMMA], values[BETA], dates[SHOCK]
    delta = values[DELTA]
    for t in range(1, len(e)):
        f = news(POWER, 1.0, g, delta, 0.0, e[t], 0.0)
        dates[_NEWS, t], dates[_BY_E, t] = f[0], f[1]
        dates[_BY_GAMMA, t], dates[_BY_DELTA, t] = f[4], f[5]
    for row in range(_NEWS, _LOG_H):
        total = 0.0
        for t in range(1, window + 1):
            total += dates[row, t]
        dates[row, 0] = total / window
    h, slope, _ = _presample(dates)
    v = h ** (delta / 2)
    d, d_delta = (slope * v * delta / 2, 0.0, 0.0, 0.0, 0.0), v * math.log(h) / 2
    for t in range(len(e)):
        to_log, log_h = 2 / (delta * v), 2 / delta * math.log(v)
        dates[LEVEL, t], dates[_LOG_H, t], dates[PRECISION, t] = v, log_h, math.exp(-log_h)
        terms = (0.0, a * dates[_BY_E, t], 0.0, dates[_NEWS, t], a * dates[_BY_GAMMA, t])
        slopes[DELTA, t] = to_log * d_delta - log_h / delta
        d = _step(slopes, t, d, to_log, terms, beta, v)
        v, d_delta = omega + a * terms[3] + beta * v, a * dates[_BY_DELTA, t] + beta * d_delta


@fast_kernel
def _power_backward(
    values: Array, window: int, used: Array, dates: Array, cross: Array, hessian: Array
) -> None:
    a, delta, e = values[ALPHA], values[DELTA], dates[SHOCK]
    _worth_in_levels(delta, values[BETA], dates, cross, hessian)
    share = dates[WORTH, 0] / window
    for t in range(len(e)):
        log_h, by_log_h, worth = dates[_LOG_H, t], dates[BY_LOG_H, t], dates[WORTH, t]
        cross[DELTA, t] = -by_log_h * (1 / delta + log_h / 2)
        hessian[DELTA, DELTA] -= by_log_h * log_h * log_h / (2 * delta)
        hessian[BETA, DELTA] += worth * log_h * dates[LEVEL, t] / 2
        if not (t and dates[_NEWS, t] > 0):
            continue
        worth += share if t <= window else 0.0
        by_mu, by_gamma = -worth * dates[_BY_E, t], worth * dates[_BY_GAMMA, t]
        by_delta, log_size = worth * dates[_BY_DELTA, t], dates[_BY_DELTA, t] / dates[_NEWS, t]
        hessian[MU, ALPHA] += by_mu
        hessian[ALPHA, GAMMA] += by_gamma
        hessian[ALPHA, DELTA] += by_delta
        hessian[MU, MU] -= a * by_mu * (delta - 1) / e[t]
        hessian[MU, GAMMA] -= a * by_gamma * delta / e[t]
        hessian[MU, DELTA] += a * by_mu * (log_size + 1 / delta)
        hessian[GAMMA, GAMMA] += (
            a * by_gamma * (1 - 1 / delta) * dates[_BY_GAMMA, t] / dates[_NEWS, t]
        )
        hessian[GAMMA, DELTA] += a * by_gamma * (log_size + 1 / delta)
        hessian[DELTA, DELTA] += a * by_delta * log_size


def rows(kind: int) -> int:
    return 1 + (_LOG_H if kind == POWER else SPARE)


FORWARD = {THRESHOLD: _threshold_forward, EXPONENTIAL: _exponential_forward, POWER: _power_forward}
BACKWARD = {
    THRESHOLD: _threshold_backward,
    EXPONENTIAL: _exponential_backward,
    POWER: _power_backward,
}
