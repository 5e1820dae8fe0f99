"""A leaking vessel of carbon dioxide, as a van der Waals fluid. Its other numbers are made up."""

from hpcnle import Model, sqrt

R, A, B = 8.314, 0.364, 4.267e-5  # SI units
VOLUME, AMBIENT_T, AMBIENT_P = 0.01, 293.15, 1e5

model = Model("vessel")
n = model.variable("n", 1, 200)  # mol
T = model.variable("T", 200, 400)  # K
p = model.variable("p", 2e5, 1e8)  # Pa
leak = model.variable("leak", 0, 10)  # mol/s
dn, dT = (model.variable(name, -100, 100) for name in ("dn", "dT"))  # per second

density = n / VOLUME
repulsion = R * T / (1 / density - B)
model.equation(p == repulsion - A * density**2, name="equation of state")
model.equation(leak == 1e-7 * sqrt(density * (p - AMBIENT_P)), name="leak")
model.equation(dn == -leak, name="material balance")
model.equation(28 * n * dT == 5 * (AMBIENT_T - T) + repulsion / density * dn, name="energy balance")
