"""π_k = E C(M, k) on a Markov chain, where M counts the moves from up to down states in [0, t].

With Q the generator and D its part from up to down, E (1 + x)^M = start · exp((Q + xD) t) · 1.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, ctx

from symrel.algebra import floats, wide
from symrel.algebra.balls import Enclosure, is_accurate, sharpen, to_ball
from symrel.budget import limit, require
from symrel.markov.chain import Chain
from symrel.model.arithmetic import Value

_QUICK = 2e9


def _is_failure(chain: Chain, i: int, j: int) -> bool:
    return j in chain.down and i not in chain.down


def can_fail(chain: Chain, times: int) -> bool:
    """Whether so many failures are possible at all."""
    able = set(range(len(chain)))
    for _ in range(times):
        before = [
            i for i in chain.up if any(j in chain.down and j in able for j, _ in chain.moves[i])
        ]
        if (now := set(chain.distances(before))) == able:
            break
        able = now
    return not able.isdisjoint(chain.start)


def moment(chain: Chain, k: int, time: Value) -> Fraction | Enclosure:
    if time == 0 or not can_fail(chain, k):
        return Fraction(0)

    def enclose(bits: int) -> arb:
        fastest = max(to_ball(rate).upper() for rate in chain.rates) * max(map(len, chain.moves))
        doublings = abs(float((fastest * to_ball(time)).log_base(2)))
        dense = (len(chain) * (k + 1)) ** 3 * (doublings + 10 + bits**0.5) * (bits / 64 + 2) ** 1.6
        if dense > _QUICK and (found := _by_steps(chain, k, time, bits, dense)) is not None:
            return found
        require("work", dense, f"pi_{k} on {len(chain):,} states", "Fewer digits may do.")
        return sharpen(lambda: _by_exponential(chain, k, time), int(doublings))(bits)

    return enclose


def _by_exponential(chain: Chain, k: int, time: Value) -> arb:
    """The coefficient of x^k is a corner of the exponential of k + 1 layers joined by D."""
    size, x = len(chain), to_ball(time)
    matrix = arb_mat(size * (k + 1), size * (k + 1))
    for i, row in enumerate(chain.rows(lambda rate: to_ball(rate) * x)):
        for base in range(0, size * (k + 1), size):
            matrix[base + i, base + i] = -sum(row.values(), arb(0))
            for j, rate in row.items():
                matrix[base + i, base + j] = rate
                if base < size * k and _is_failure(chain, i, j):
                    matrix[base + i, base + size + j] = rate
    after = matrix.exp()
    return sum(
        to_ball(p) * after[i, size * k + j] for i, p in chain.start.items() for j in range(size)
    )


def _by_steps(chain: Chain, k: int, time: Value, bits: int, allowance: float) -> arb | None:
    """Uniformisation in floats, which subtracts nothing. None if it is too slow or too rough."""
    with ctx.workprec(192):
        rate = (
            max(sum(row.values(), arb(0)).upper() for row in chain.rows(to_ball)) * 1.0625
        ).upper()
        rows, mean = chain.rows(lambda q: to_ball(q) / rate), rate * to_ball(time)
        steps = float(mean + 12 * mean.sqrt()) + 40 * k
        per_step = 2 * max(map(len, rows)) + 8
        cost = steps * (3 * (k + 1) * sum(map(len, rows)) + 30_000)
        if (
            cost > min(allowance, limit("work"))
            or math.log2(steps * per_step) + bits > wide.BITS + 1
        ):
            return None
        entries = [(i, j, p) for i, row in enumerate(rows) for j, p in row.items()]
        entries += [(i, i, 1 - sum(row.values(), arb(0))) for i, row in enumerate(rows)]

        def matrices(kept: list[tuple[int, int, arb]]) -> list[wide.Matrix]:
            sources, targets, chances = zip(*kept, strict=True)
            found = wide.Matrix.of(wide.from_balls(chances), sources, targets, len(chain))
            return [found.copy() for _ in range(k)]

        moves = matrices(entries)
        failures = matrices([e for e in entries if _is_failure(chain, *e[:2])])
        layers = [wide.exact(np.ones(len(chain))), *[wide.zeros(len(chain))] * k]
        start = [(i, to_ball(p)) for i, p in chain.start.items()]
        total, weight, n = arb(0), (-mean).exp(), 0
        while True:
            total += weight * sum(p * wide.to_ball(layers[k][i]) for i, p in start)
            n += 1
            weight *= mean / n
            # In n steps there are at most n failures, so later terms are below weight · C(n, k).
            if n > mean + k + 1:
                rest = weight * math.comb(n, k) / (1 - mean / (n + 1 - k))
                if rest < total * arb(2) ** -(bits + 8) or n > 4 * steps:
                    break
            layers[1:] = [moves[j] @ layers[j + 1] + failures[j] @ layers[j] for j in range(k)]
        rounding = (n * per_step * arb(2) ** -wide.BITS).expm1() * 1.01
        underflow = n * per_step * math.comb(n + k, k) * floats.to_ball(floats.tiny())
        found = total + arb(0, (total * rounding + rest + underflow).upper())
    return found if is_accurate(found, bits - 2) else None
