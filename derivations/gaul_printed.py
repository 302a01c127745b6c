"""What Wolfgang Gaul prints in "Reliability-estimation in stochastic graphs with time-associated
arc-set reliability performance processes". It is only ever compared against."""

from __future__ import annotations

from sympy import Symbol, exp

import symrel as sr

lam: Symbol = sr.rates("lam")
_p = exp(-lam * sr.t)

PATHS = "01 13 35; 02 23 35; 02 24 45"
CUTS = "01 02; 02 13; 02 35; 24 35; 35 45; 01 23 24; 13 23 24; 01 23 45; 13 23 45"
R_03 = 1 - (1 - _p**2) ** 2
FORMULAS = {
    "L1": _p**3,
    "U1": 1 - (1 - _p**3) ** 3,
    "L2": R_03 * _p,
    "U2": 1 - (1 - _p * _p**2) * (1 - R_03 * _p),
    "EP": (1 - (1 - _p) ** 2) ** 5 * (1 - (1 - _p) ** 3) ** 4,
}

# The first two parts of Table 1, by λ, for τ = 1 to 10. A dash is a cell illegible in our copy.
_TABLE = {
    "0.1": """
        L1 0.74082 0.54881 0.40657 0.30119 0.22313 0.16530 0.12246 0.09072 0.06721 0.04979
        L2 0.87511 0.72974 0.59001 0.46705 0.36418 0.28081 0.21472 0.16312 0.12330 0.09284
        U2 0.96763 0.87806 0.75670 0.62757 0.50605 0.39969 0.31088 0.23904 0.18222 0.13800
        U1 0.98259 0.90815 0.79102 0.65875 0.53114 0.41844 0.32422 0.24821 0.18837 0.14205
        R  -       0.85608 0.73061 0.60300 0.48563 0.38399 0.29943 0.23099 0.17672 0.13432
        EP 0.95224 0.82617 0.65840 0.48613 0.33540 0.21796 0.13436 0.07907 0.04468 0.02435
    """,
    "0.2": """
        L1 0.54881 0.30119 0.16530 0.09072 0.01979 0.02732 0.01500 0.00823 0.00452 0.00248
        L2 0.72974 0.46705 0.28081 0.16312 0.09284 0.05217 0.02908 0.01612 0.00891 0.00491
        U2 0.87806 0.62757 0.39969 0.23904 0.13800 0.07807 0.04364 0.02422 0.01339 0.00738
        U1 0.90815 0.65875 0.41844 0.24821 0.14205 0.07975 0.04432 0.02449 0.01349 0.00742
        R  0.85608 0.60300 0.38399 0.23099 0.13432 0.07649 0.04299 0.02396 0.01329 0.00734
        EP 0.82617 0.48613 0.21796 0.07907 0.02435 -       0.00162 0.00037 0.00008 0.00002
    """,
}
CELLS = {
    (rate, row, time): cell
    for rate, text in _TABLE.items()
    for row, *cells in map(str.split, text.strip().splitlines())
    for time, cell in enumerate(cells, start=1)
    if cell != "-"
}


def arc_sets(text: str) -> set[frozenset[str]]:
    return {frozenset("-".join(arc) for arc in found.split()) for found in text.split(";")}
