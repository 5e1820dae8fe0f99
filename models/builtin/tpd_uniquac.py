"""Is a liquid of ethylene glycol (1), lauryl alcohol (2) and nitromethane (3) stable?

Gau and Stadtherr (2002), problem 1. They print no parameters, so the mixture is that of test
problem ex6_2_8 in Floudas et al. (1999). The objective is the tangent plane distance over RT; the
feed is unstable if it is negative anywhere.
"""

from hpcnle import Model, log, total
from hpcnle.models.algebra import dot
from hpcnle.models.builtin.support import composition, numbered, wants_stationarity
from hpcnle.models.thermo import UNIQUAC

LIQUID = UNIQUAC(
    r=(2.4088, 8.8495, 2.0086),
    q=(2.248, 7.372, 1.868),
    energies=((0, 247.2, 54.701), (69.69, 0, 305.52), (467.88, 133.19, 0)),  # K
)
FEED = {"1": 0.29672, "2": 0.46950, "3": 0.23378}


def build(form: str = "stationary") -> Model:
    m = Model("tpd_uniquac")
    T = m.parameter("T", 295)  # K
    z = composition(m, "z", FEED)
    x = numbered(m, "x{}", 3, 1e-6, 1)
    plane = [log(z_i) + each for z_i, each in zip(z, LIQUID.log_gamma(z, T), strict=True)]

    m.minimize(dot(x, map(log, x)) + LIQUID.excess_gibbs(x, T) - dot(plane, x))
    m.equation(total(x) == 1, name="summation")
    if wants_stationarity(form):
        gaps = [log(x[i]) + each - plane[i] for i, each in enumerate(LIQUID.log_gamma(x, T))]
        for i, gap in enumerate(gaps[:-1], 1):
            m.equation(gap == gaps[-1], name=f"stationary in x{i}")
    return m
