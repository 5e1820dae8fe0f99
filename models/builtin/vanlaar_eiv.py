"""Van Laar parameters of methanol and 1,2-dichloroethane, fitted with errors in all variables.

Gau and Stadtherr (2002), problem 3; the data and the box are those of test problem ex8_4_8 in
Floudas et al. (1999). The unknowns are th1 = A / (R T_REF), th2 = B / (R T_REF), and each point's
true x and T. The objective is the sum of the squared errors, each over its standard deviation.
"""

from hpcnle import Model, exp, total
from hpcnle.models.algebra import Expr, dot
from hpcnle.models.builtin.support import measured, named, wants_stationarity
from hpcnle.models.thermo import Antoine

T_REF = 323.15  # K
VAPOR_PRESSURES = (Antoine(18.5875, 3626.55, -34.29), Antoine(16.1764, 2927.17, -50.22))  # mmHg
SIGMAS = (0.005, 0.1, 0.015, 0.75)
MEASUREMENTS = (  # x and y of methanol, in the order x, T, y, p
    (0.30, 323.15, 0.591, 483.80),
    (0.40, 323.15, 0.602, 493.20),
    (0.50, 323.15, 0.612, 499.90),
    (0.70, 323.15, 0.657, 501.40),
    (0.90, 323.15, 0.814, 469.70),
)


def build(form: str = "stationary") -> Model:
    m = Model("vanlaar_eiv")
    th1, th2 = named(m, "th1 th2", 1, 2)
    rows = list(enumerate(MEASUREMENTS, 1))
    x = [measured(m, f"x{k}", row[0], SIGMAS[0]) for k, row in rows]
    T = [measured(m, f"T{k}", row[1], SIGMAS[1]) for k, row in rows]
    points = [_point(th1, th2, x[k - 1], T[k - 1], row) for k, row in rows]

    m.minimize(total(error**2 for errors, _ in points for error in errors))
    if wants_stationarity(form):
        for i, name in enumerate(("th1", "th2")):
            m.equation(total(slopes[i] for _, slopes in points), name=f"stationary in {name}")
        for i, name in ((2, "x"), (3, "T")):
            for k, (_, slopes) in enumerate(points, 1):
                m.equation(slopes[i], name=f"stationary in {name}{k}")
    return m


def _point(
    th1: Expr, th2: Expr, x: Expr, T: Expr, row: tuple[float, ...]
) -> tuple[list[Expr], list[Expr]]:
    """A point's errors, and half the slopes of their squares' sum in th1, th2, x and T."""
    # Van Laar's two shares, each with every unknown once, so that their ranges are exact.
    u = 1 / (1 + th1 / th2 / (1 / x - 1))
    v = 1 / (1 + th2 / th1 * (1 / x - 1))
    log_gamma = [th1 * T_REF / T * u**2, th2 * T_REF / T * v**2]
    p1, p2 = (
        share * exp(log_gamma[i] + VAPOR_PRESSURES[i].log_pressure(T))
        for i, share in enumerate((x, 1 - x))
    )
    y = 1 / (1 + p2 / p1)
    fitted = (x, T, y, p1 + p2)
    errors = [(a - b) / sigma for a, b, sigma in zip(fitted, row, SIGMAS, strict=True)]

    by_x, by_T, by_y, by_p = (error / sigma for error, sigma in zip(errors, SIGMAS, strict=True))
    by_odds = by_y * (0.25 - (y - 0.5) ** 2)
    by_logs = [by_p * p1 + by_odds, by_p * p2 - by_odds]  # in ln p1 and ln p2
    first, second = log_gamma
    shift = [2 * first * v, -2 * second * u]  # of each ln γ, in ln(u / v)
    heats = [each.B / (T + each.C) ** 2 for each in VAPOR_PRESSURES]
    return errors, [
        dot(by_logs, [first * (1 - 2 * v), -shift[1]]) / th1,
        dot(by_logs, [shift[0], second * (1 - 2 * u)]) / th2,
        by_x + dot(by_logs, [1 - x - shift[0], -x - shift[1]]) / (0.25 - (x - 0.5) ** 2),
        by_T + dot(by_logs, [heats[0] - first / T, heats[1] - second / T]),
    ]
