"""One experiment: a boiling liquid of methanol (x) and 1,2-dichloroethane, and its vapour (y)."""

from hpcnle import Model, exp

model = Model("van Laar")
th1, th2 = (model.variable(name, 1, 2) for name in ("th1", "th2"))  # over R × 323.15 K
x, y = (model.variable(name, 0.01, 0.99) for name in "xy")
T = model.variable("T", 300, 350)  # K
P = model.variable("P", 100, 1000)  # mmHg

# Each unknown stands once in a share, which keeps its range tight.
share_1 = 1 / (1 + th1 / th2 / (1 / x - 1))
share_2 = 1 / (1 + th2 / th1 * (1 / x - 1))
p_1 = x * exp(th1 * 323.15 / T * share_1**2 + 18.5875 - 3626.55 / (T - 34.29))
p_2 = (1 - x) * exp(th2 * 323.15 / T * share_2**2 + 16.1764 - 2927.17 / (T - 50.22))
model.equation(P == p_1 + p_2, name="pressure")
model.equation(y == 1 / (1 + p_2 / p_1), name="vapour")
