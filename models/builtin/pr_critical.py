"""Critical points of mixtures, from the Peng-Robinson equation.

Gau and Stadtherr (2002), problem 2. They print no parameters and no box: the data are from the
databank of ThermoPack 2.2.3, and the box is our own. T is in K, V in L/mol, and pressures in bar.
At a critical point, the second derivatives of the Helmholtz energy in the mole numbers have a null
vector dn, and the third derivative along dn is 0.
"""

from hpcnle import Model, log, sqrt, total
from hpcnle.models.algebra import Expr, Value, Vector, dot, times
from hpcnle.models.builtin.support import composition, numbered
from hpcnle.models.checks import checked_count
from hpcnle.models.thermo import PengRobinson

R = 0.08314462618  # L bar/(mol K)
PURE = {  # T_crit, p_crit, omega
    "methane": (190.555, 45.98837, 0.01131),
    "ethane": (305.4, 48.839, 0.098),
    "propane": (369.8, 42.455, 0.152),
    "butane": (425.2, 37.997, 0.193),
    "nitrogen": (126.161, 33.944, 0.04),
    "carbon_dioxide": (304.2, 73.765, 0.225),
    "hydrogen_sulfide": (373.2, 89.369, 0.1),
}
INTERACTIONS = {
    ("methane", "ethane"): -0.0026,
    ("methane", "propane"): 0.014,
    ("methane", "butane"): 0.0133,
    ("methane", "nitrogen"): 0.035,
    ("methane", "carbon_dioxide"): 0.092,
    ("methane", "hydrogen_sulfide"): 0.093,
    ("ethane", "propane"): 0.0011,
    ("ethane", "butane"): 0.0096,
    ("ethane", "nitrogen"): 0.041,
    ("propane", "butane"): 0.0033,
    ("propane", "nitrogen"): 0.076,
    ("butane", "nitrogen"): 0.07,
    ("carbon_dioxide", "hydrogen_sulfide"): 0.099,
}
MIXTURES = {
    3: {"methane": 0.07, "carbon_dioxide": 0.616, "hydrogen_sulfide": 0.314},
    4: {"methane": 0.4345, "ethane": 0.0835, "propane": 0.433, "nitrogen": 0.049},
    # As printed, these sum to 1.0003. Nitrogen, printed as 0.0160, takes the rest.
    5: {"methane": 0.945, "ethane": 0.026, "propane": 0.0081, "butane": 0.0052, "nitrogen": 0.0157},
}
VOLUMES = (1.1, 4)  # the range of V, in multiples of the mixture's covolume


def build(components: int = 3) -> Model:
    mixture = MIXTURES[checked_count("components", components, 3, 5)]
    T_crit, p_crit, omega = zip(*(PURE[name] for name in mixture), strict=True)
    k = [[INTERACTIONS.get((i, j), INTERACTIONS.get((j, i), 0)) for j in mixture] for i in mixture]
    eos = PengRobinson(T_crit, p_crit, omega, k, R)

    m = Model("pr_critical")
    z = composition(m, "z_", mixture)
    T = m.variable("T", 110, 800)
    V = m.variable("V", 0.02, 0.3)
    dn = numbered(m, "dn{}", components, -1, 1)
    m.set_bounds("dn1", 0, 1)  # -dn would do as well
    b = dot(eos.b, z)
    m.inequality(V >= VOLUMES[0] * b, name="least volume")
    m.inequality(V <= VOLUMES[1] * b, name="greatest volume")

    # A / RT = Σ n ln n - N ln(V - b) - a f(b), where b is linear in n and a quadratic.
    roots = [(c / sqrt(T) - s) / sqrt(R) for c, s in eos.sqrt_a_terms]  # of a_i / RT
    weights, shifts = list(map(times, z, roots)), list(map(times, dn, roots))
    by_z, by_dn = eos.couple(weights), eos.couple(shifts)
    a, da, dda = dot(weights, by_z), 2 * dot(shifts, by_z), 2 * dot(shifts, by_dn)
    dN, db = total(dn), dot(eos.b, dn)
    crowding = db / (V - b)
    f = _attraction_factors(V, b)

    by_size = (dN + crowding) / (V - b) - da * f[1] - a * db * f[2]
    for i, b_i in enumerate(eos.b):
        attraction = 2 * roots[i] * (by_dn[i] * f[0] + by_z[i] * db * f[1])
        row = total([dn[i] / z[i], crowding, b_i * by_size, -attraction])
        m.equation(row == 0, name=f"second derivative {i + 1}")
    attraction = dot([3 * dda * db, 3 * da * db**2, a * db**3], f[1:])
    repulsion = crowding**2 * (3 * dN + 2 * crowding)
    m.equation(repulsion - attraction == _mixing(dn, z), name="third derivative")
    m.equation(total(each**2 for each in dn) == 1, name="length of dn")
    return m


def _mixing(dn: Vector, z: Vector) -> Expr:
    return total(dn_i**3 / z_i**2 for dn_i, z_i in zip(dn, z, strict=True))


def _attraction_factors(V: Expr, b: Value) -> list[Expr]:
    """f(b) = ln((V + d1 b) / (V + d2 b)) / ((d1 - d2) b), and its first three derivatives."""
    d1, d2 = PengRobinson.D1, PengRobinson.D2
    first, second = d1 / (V + d1 * b), d2 / (V + d2 * b)
    logarithm = log(1 + (d1 - d2) * b / (V + d2 * b))
    derivatives = [first - second, second**2 - first**2, 2 * (first**3 - second**3)]
    f = [logarithm / ((d1 - d2) * b)]
    for order, derivative in enumerate(derivatives, 1):
        f.append((derivative / (d1 - d2) - order * f[-1]) / b)
    return f
