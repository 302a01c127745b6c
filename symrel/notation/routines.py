"""The numerical routines that exported C carries with it. `arrays` has their twins for numpy."""

from __future__ import annotations

import math

# Clenshaw and Curtis's rule on [0, 1]. It samples both ends, so no jump can hide from it.
POINTS = [math.sin(k * math.pi / 32) ** 2 for k in range(17)]


def _weights(n: int) -> list[float]:
    def weight(k: int) -> float:
        waves = (
            (1 if 2 * j == n else 2) * math.cos(2 * j * k * math.pi / n) / (4 * j * j - 1)
            for j in range(1, n // 2 + 1)
        )
        return (1 - math.fsum(waves)) / n / (2 if k in (0, n) else 1)

    return [weight(k) for k in range(n + 1)]


FINE = _weights(16)
COARSE = [0.0 if k % 2 else _weights(8)[k // 2] for k in range(17)]


def _array(numbers: list[float]) -> str:
    rows = (", ".join(map(repr, numbers[k : k + 3])) for k in range(0, len(numbers), 3))
    return "{\n        " + ",\n        ".join(rows) + "}"


_POWER = """\
static long double _Complex symrel_power(long double _Complex z, long double n)
{
    long double _Complex found = 1;
    for (; n > 0; n = floorl(n / 2), z *= z)
        if (fmodl(n, 2) == 1) found *= z;
    return found;
}"""

_GAMMA_TAIL = """\
/* Gamma(a, x) / Gamma(a), by the series below the mean and Legendre's fraction above it. */
static long double symrel_gamma_tail(long double a, long double x)
{
    if (x <= 0 || isinf(x)) return x <= 0;
    const long double front = expl(a * logl(x) - x - lgammal(a));
    if (x < a + 1) {
        long double term = 1 / a, sum = term;
        for (long k = 1; term > 1e-20L * sum; k++) sum += term *= x / (a + k);
        return 1 - front * sum;
    }
    long double b = x + 1 - a, c = INFINITY, d = 1 / b, fraction = d;
    for (long k = 1; k < 10000000; k++) {
        b += 2;
        d = 1 / (b + k * (a - k) * d);
        c = b + k * (a - k) / c;
        fraction *= c * d;
        if (!(fabsl(c * d - 1) > 4 * LDBL_EPSILON)) break;
    }
    return front * fraction;
}"""

_ROOTS = """\
/* The n roots of c[0] z^n + ... + c[n], by Aberth's iteration, and their relative errors. */
static void symrel_roots(int n, const long double *c, long double _Complex *z, long double *doubt)
{
    for (int k = 0; k < n; k++) { /* these ratios are near the sizes of well-spread roots */
        const long double size = c[k] != 0 && c[k + 1] != 0 ? fabsl(c[k + 1] / c[k]) : 1;
        z[k] = size * cexpl(_Complex_I * (2 + 2.4L * k));
    }
    for (int turn = 0, moved = 1; moved && turn < 100 + 10 * n; turn++) {
        moved = 0;
        for (int k = 0; k < n; k++) {
            long double _Complex value = c[0], slope = 0, others = 0;
            for (int j = 0; j < n; j++) {
                slope = slope * z[k] + value;
                value = value * z[k] + c[j + 1];
                if (z[j] != z[k]) others += 1 / (z[k] - z[j]);
            }
            const long double _Complex step = value == 0 ? 0 : value / (slope - value * others);
            z[k] -= step;
            moved |= cabsl(step) > 1e-14L * cabsl(z[k]);
        }
    }
    for (int k = 0; k < n; k++) {
        long double _Complex value = c[0];
        long double size = fabsl(c[0]), slope = fabsl(c[0]) * cabsl(z[k]);
        for (int j = 0; j < n; j++) {
            value = value * z[k] + c[j + 1];
            size = size * cabsl(z[k]) + fabsl(c[j + 1]);
            if (j != k) slope *= cabsl(z[k] - z[j]);
        }
        doubt[k] = size == 0 ? 0 : (cabsl(value) + LDBL_EPSILON * size) / slope;
    }
}"""

_INTEGRAL = f"""\
/* An integral over all positive x, on panels that are halved where two rules disagree.
   The caller gives symrel_take the integrand at x for as long as x is positive. */
struct symrel_integral {{
    long double x, total, left, ends[1100], fine, coarse;
    int depth, point, panels, vanishes;
}};

static void symrel_take(struct symrel_integral *q, long double f)
{{
    static const double points[] = {_array(POINTS)};
    static const double fine[] = {_array(FINE)};
    static const double coarse[] = {_array(COARSE)};
    const long double right = q->ends[q->depth], width = right - q->left;
    if (q->left == 0) {{ /* the first value is far out, and shows whether rounding leaves a floor */
        q->vanishes = f == 0;
        q->left = 0x1p-1022L;
        q->ends[0] = 0x1p-64L;
    }} else {{
        q->fine += width * fine[q->point] * f;
        q->coarse += width * coarse[q->point] * f;
        q->point++;
    }}
    if (q->point == 17) {{
        const long double part = fabsl(q->fine), size = fabsl(q->total) + part;
        if (fabsl(q->fine - q->coarse) > 1e-14L * size && width > 1e-15L * right
            && q->depth < 1099) {{
            q->ends[++q->depth] = q->left + width / 2;
        }} else {{
            q->total += q->fine;
            q->left = right;
            if (q->depth > 0) q->depth--;
            else if (q->vanishes ? f != 0 : part > 1e-14L * size) q->ends[0] *= 4;
            else q->panels = -1;
        }}
        if (q->panels > 100000 || q->left > 1e300L) q->total = NAN;
        if (q->panels++ < 0 || isnan(q->total)) {{
            q->x = 0;
            return;
        }}
        q->fine = q->coarse = q->point = 0;
    }}
    q->x = q->left + (q->ends[q->depth] - q->left) * points[q->point];
}}"""

_LIMIT = """\
/* f(x), or its limit where it is 0/0 or nearly so, as when two poles meet. The limit is
   interpolated from both sides along `way`, and serves if f(x) is well outside its error. */
static long double symrel_limit(
    long double (*f)(const long double *), int n, const long double *x, const double *way)
{
    static const int fine[] = {56, -28, 8, -1}, coarse[] = {15, -6, 1, 0};
    static const double steps[] = {0x1p-9, 0x1p-13, 0x1p-5};
    const long double value = f(x);
    long double y[n], best = value, error = INFINITY;
    for (int i = 0; i < 3 && (i == 0 || error > 1e-13L * fabsl(best)); i++) {
        long double close = 0, rough = 0;
        for (int k = 0; k < 8; k++) {
            const long double h = steps[i] * (k / 2 + 1) * (k % 2 ? -1 : 1);
            for (int j = 0; j < n; j++) y[j] = x[j] * (1 + h * way[j]);
            const long double beside = f(y);
            close += fine[k / 2] * beside / 70;
            rough += coarse[k / 2] * beside / 20;
        }
        if (fabsl(close - rough) < error) error = fabsl(close - rough), best = close;
    }
    return fabsl(value - best) <= 16 * error ? value : best;
}"""

# By the word after symrel_ in a call: the headers that it needs beside math.h, and its text.
_ROUTINES = {
    "power": ((), _POWER),
    "gamma_tail": (("float",), _GAMMA_TAIL),
    "roots": (("complex", "float"), _ROOTS),
    "take": ((), _INTEGRAL),
    "limit": ((), _LIMIT),
}


def way(place: int) -> float:
    """How fast the argument in this place moves on the way to a limit. No two move alike."""
    return round(math.cos(place), 6)


def needed_by(code: str) -> list[str]:
    """What must stand before this code. The guards let separate exports share a file."""
    found = ["#include <complex.h>"] * ("_Complex" in code or "creall(" in code)
    for name, (headers, text) in _ROUTINES.items():
        if f"symrel_{name}(" in code:
            guard = f"SYMREL_{name.upper()}"
            includes = "".join(f"#include <{x}.h>\n" for x in ("math", *headers))
            found.append(f"#ifndef {guard}\n#define {guard}\n{includes}{text}\n#endif")
    return found
