"""The property models obey the identities of thermodynamics, and the textbook formulas."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad

from hpcnle import InputError, Model
from hpcnle.model.expression import as_expr
from hpcnle.models.place import Place
from hpcnle.models.thermo import (
    NRTL,
    SRK,
    UNIQUAC,
    Antoine,
    CubicMixture,
    HeatCapacity,
    IdealEnthalpy,
    PengRobinson,
    Raoult,
    VanLaar,
    Wilson,
)

RANDOM = np.random.default_rng(5)
ENERGIES = RANDOM.uniform(-150, 600, (4, 4)) * (1 - np.eye(4))
LIQUIDS = {
    "Wilson": Wilson.from_volumes(RANDOM.uniform(18, 90, 4), ENERGIES),
    "NRTL": NRTL(ENERGIES, np.full((4, 4), 0.3), offsets=RANDOM.uniform(-1, 1, (4, 4))),
    "UNIQUAC": UNIQUAC(RANDOM.uniform(1, 5, 4), RANDOM.uniform(1, 4, 4), ENERGIES),
    "van Laar": VanLaar(620, 510),
}


def partial_molar(molar, x, step=1e-5):
    """The derivatives of n molar(x) in the mole numbers."""

    def whole(n):
        return n.sum() * molar(list(n / n.sum()))

    return [(whole(x + step * e) - whole(x - step * e)) / (2 * step) for e in np.eye(len(x))]


@pytest.mark.parametrize("liquid", LIQUIDS.values(), ids=LIQUIDS)
def test_log_gamma_is_the_partial_molar_excess_gibbs_energy(liquid, value):
    for x in np.random.default_rng(1).dirichlet([2] * liquid.components, 3):
        expected = partial_molar(lambda x: value(liquid.excess_gibbs(x, 330)), x)
        assert value(liquid.log_gamma(list(x), 330)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("liquid", LIQUIDS.values(), ids=LIQUIDS)
def test_a_pure_liquid_is_ideal_and_its_absent_components_are_defined(liquid, value):
    for i, x in enumerate(np.eye(liquid.components)):
        log_gamma = value(liquid.log_gamma(list(x), 330))
        assert log_gamma[i] == pytest.approx(0, abs=1e-13)
        assert np.all(np.isfinite(log_gamma))


def test_infinite_dilution_has_the_textbook_values(value):
    assert value(VanLaar(620, 510).log_gamma([0, 1], 310)[0]) == pytest.approx(2)
    liquid = NRTL([[0, 300], [600, 0]], [[0, 0.3], [0.3, 0]], offsets=[[0, 0.5], [0, 0]])
    assert value(liquid.log_gamma([0, 1], 300)[0]) == pytest.approx(2 + 1.5 * math.exp(-0.45))


def test_water_boils_at_one_atmosphere(value):
    in_mmHg_and_celsius = Antoine.decimal(8.07131, 1730.63, 233.426)
    assert value(in_mmHg_and_celsius.pressure(100)) == pytest.approx(760, abs=0.1)


def test_enthalpy_is_the_integral_of_the_heat_capacity(value):
    coefficients = [276.37, -2.0901, 0.008125, -1.4116e-5, 9.3701e-9]
    integral, _ = quad(np.polynomial.Polynomial(coefficients), 273.15, 370)
    water = HeatCapacity(coefficients, h_ref=-7, T_ref=273.15)
    assert value(water.enthalpy(370)) == pytest.approx(integral - 7, rel=1e-12)


ALKANES = ([305.4, 369.8, 425.2], [48.839e5, 42.455e5, 37.997e5], [0.098, 0.152, 0.193])
K = [[0, 0.02, 0.05], [0.02, 0, -0.01], [0.05, -0.01, 0]]
EQUATIONS = [kind(*ALKANES, k) for kind in (SRK, PengRobinson) for k in (None, K)]
X, T, P = np.array([0.2, 0.5, 0.3]), 300.0, 9e5


def textbook_phases(eos, x, T):
    """The liquid, the unstable state and the vapour, from the usual cubic in Z."""
    T_crit, p_crit, omega = map(np.array, ALKANES)
    if isinstance(eos, SRK):
        factors, slope, u, w = (0.42748, 0.08664), 0.48 + 1.574 * omega - 0.176 * omega**2, 1, 0
    else:
        slope = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
        factors, u, w = (0.45724, 0.0778), 2, -1
    alpha = (1 + slope * (1 - np.sqrt(T / T_crit))) ** 2
    pure = factors[0] * alpha * P / p_crit * (T_crit / T) ** 2
    A = x @ (np.sqrt(np.outer(pure, pure)) * (1 - np.array(eos.k or 0))) @ x
    B = x @ (factors[1] * P / p_crit * T_crit / T)
    cubic = [1, u * B - B - 1, A + w * B**2 - u * B - u * B**2, -A * B - w * B**2 - w * B**3]
    least, *others = sorted(np.roots(cubic))
    liquid = eos.liquid(list(x), T, P, as_expr(B / least))
    return [liquid, *(eos.vapor(list(x), T, P, as_expr(Z)) for Z in others)]


@pytest.mark.parametrize("eos", EQUATIONS)
def test_roots_of_the_cubic_are_told_apart_by_packing_and_stiffness(eos, value):
    phases = textbook_phases(eos, X, T)
    for phase in phases:
        residuals = [phase.liquid_residual, phase.vapor_residual]
        assert value(residuals) == pytest.approx([0, 0], abs=1e-12)
    assert list(np.sign(value([each.stiffness for each in phases]))) == [1, -1, 1]
    assert value(phases[0].packing) > eos.CRITICAL_PACKING > value(phases[2].packing)
    packing = value(phases[1].packing)
    below, above = (eos.liquid(list(X), T, P, as_expr(packing + d)) for d in (-1e-6, 1e-6))
    slope = (
        value(above.vapor_residual * above.packing - below.vapor_residual * below.packing) / 2e-6
    )
    assert value(phases[1].stiffness) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize("kind", [SRK, PengRobinson])
def test_critical_packing_is_where_the_critical_isotherm_is_flat(kind, value):
    phase = kind([400], [4e6], [0.2]).liquid([1], 400, 4e6, as_expr(kind.CRITICAL_PACKING))
    assert value([phase.liquid_residual, phase.stiffness]) == pytest.approx([0, 0], abs=3e-4)


@pytest.mark.parametrize("kind", [SRK, PengRobinson])
def test_the_bounds_of_Z_hold_every_stable_vapour(kind, value):
    eos, seen = kind([400], [4e6], [0.2]), []
    for T, packing in itertools.product(
        [*range(200, 400, 20), 401, 1500], np.linspace(0.002, kind.CRITICAL_PACKING, 25)
    ):
        phase = eos.liquid([1], T, 0, as_expr(packing))  # at p = 0, the residual is Z itself
        if value(phase.stiffness) >= 0:
            seen.append(value(phase.vapor_residual))
    model = Model()
    CubicMixture(eos, (200, 1500)).boil(Place(model, 1, ["a"]), [1], 1e5)
    lower, upper = model.bounds[model["Z_V[1]"].index]
    assert lower < min(seen) < lower + 0.05
    assert max(seen) < 1 / (1 - kind.CRITICAL_PACKING) < upper


@pytest.mark.parametrize("root", [0, 2])
@pytest.mark.parametrize("eos", EQUATIONS)
def test_fugacities_and_enthalpy_follow_from_one_gibbs_energy(eos, root, value):
    def gibbs(x, T=T):
        return x @ value(textbook_phases(eos, np.array(x), T)[root].log_fugacity_coefficients)

    phase = textbook_phases(eos, X, T)[root]
    assert value(phase.log_fugacity_coefficients) == pytest.approx(partial_molar(gibbs, X), 1e-6)
    slope = (gibbs(X, T + 1e-3) - gibbs(X, T - 1e-3)) / 2e-3
    assert value(phase.residual_enthalpy) == pytest.approx(-eos.R * T**2 * slope, rel=1e-7)


PRESSURES, HEAT = [Antoine(1, 2, 3)] * 2, HeatCapacity([1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wilson([[1, 1], [1, 1]], [[0, 1]]), "'energies' must have 2 rows of 2"),
        (lambda: NRTL(ENERGIES, [[0.3]]), "'alphas' must have 4 rows of 4"),
        (lambda: UNIQUAC([1, 2], [1], [[0, 1], [1, 0]]), "'q' must have 2 entries"),
        (lambda: LIQUIDS["NRTL"].log_gamma([0.5, 0.5], 300), "'x' must have 4 entries"),
        (lambda: SRK([300, 400], [1e6], [0.1, 0.2]), "'p_crit' must have 2 entries"),
        (lambda: SRK([300] * 2, [1e6] * 2, [0] * 2, [[0, 0.1], [0, 0]]), "'k' must be symmetric"),
        (lambda: SRK([300], [0], [0]), "'p_crit' must be positive, not 0"),
        (lambda: Raoult(PRESSURES, (300, 400), LIQUIDS["NRTL"]), "must have 4 entries"),
        (lambda: IdealEnthalpy([HEAT], [HEAT] * 2), "'vapors' must have 1 entries"),
        (
            lambda: Raoult(PRESSURES, (1, 2), None, IdealEnthalpy([HEAT] * 2, [HEAT] * 2), [1, 1]),
            "not both",
        ),
    ],
)
def test_data_of_the_wrong_shape_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
