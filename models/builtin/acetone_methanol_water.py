"""Acetone, methanol and water at 760 mmHg, from Baharev and Rév (2008), tables A6 to A9."""

from hpcnle.models.thermo import Antoine, Raoult, Wilson

COMPONENTS = ("acetone", "methanol", "water")
PRESSURE = 760  # mmHg
R = 1.98721  # cal/(mol K)
WILSON_ENERGIES = ((0, -157.981, 393.27), (592.638, 0, -52.605), (1430.0, 620.63, 0))  # cal/mol

MIXTURE = Raoult(
    vapor_pressures=[
        Antoine(16.732, 2975.9, -34.523),
        Antoine(18.51, 3593.4, -35.225),
        Antoine(18.304, 3816.4, -46.13),
    ],
    activity=Wilson.from_volumes(
        (74.05, 40.729, 18.069),  # cm³/mol
        [[energy / R for energy in row] for row in WILSON_ENERGIES],
    ),
    temperatures=(300, 375),  # K
    latent_heats=(6.960, 8.426, 9.717),  # kcal/mol
)
