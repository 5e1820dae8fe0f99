"""Rate constants of A -> B in an adiabatic stirred tank, fitted with errors in all variables.

Gau and Stadtherr (2002), problem 4; the data and the box are those of test problem ex8_4_7 in
Floudas et al. (1999). The rate constant is th1 exp(-th2 (T_REF / T - 1)). The other unknowns are
each point's true inlet and outlet temperatures, from which the balances give the concentrations.
The objective is the sum of the squared errors, each over its standard deviation.
"""

from hpcnle import Model, exp, total
from hpcnle.models.builtin.support import measured, wants_stationarity

T_REF = 800  # K
RESIDENCE_TIME = 100  # s
HEATING = 1000  # K for each mol/L that reacts
SIGMA_C, SIGMA_T = 0.01, 1
MEASUREMENTS = (  # A in, A out and B out in mol/L; T in and T out in K
    (0.9871, 0.8906, 0.1157, 547.47, 663.48),
    (1.0003, 0.8350, 0.1380, 531.77, 676.04),
    (1.0039, 0.8255, 0.1850, 512.21, 684.81),
    (0.9760, 0.8020, 0.2005, 490.59, 695.47),
    (1.0129, 0.7520, 0.2420, 464.67, 703.69),
    (1.0083, 0.7193, 0.2739, 438.47, 714.90),
    (1.0075, 0.6861, 0.3215, 408.04, 726.09),
    (0.9994, 0.6388, 0.3741, 375.56, 735.44),
    (1.0007, 0.5970, 0.3926, 340.26, 745.70),
    (0.9973, 0.5580, 0.4703, 306.55, 753.94),
)


def build(form: str = "stationary") -> Model:
    is_stationary = wants_stationarity(form)
    m = Model("cstr_eiv")
    th1 = m.variable("th1", 0.0001, 0.1)  # 1/s
    th2 = m.variable("th2", 5, 15)
    squares, by_log_th1, by_th2 = [], [], []
    for k, (A_in_seen, A_seen, B_seen, T_in_seen, T_seen) in enumerate(MEASUREMENTS, 1):
        T_in = measured(m, f"T_in{k}", T_in_seen, SIGMA_T)
        T = measured(m, f"T{k}", T_seen, SIGMA_T)
        coldness = T_REF / T - 1
        ratio = exp(th2 * coldness) / (RESIDENCE_TIME * th1)  # of A to B
        B = (T - T_in) / HEATING
        A = B * ratio
        e_A_in, e_A, e_B = (each / SIGMA_C for each in (A + B - A_in_seen, A - A_seen, B - B_seen))
        e_T_in, e_T = (T_in - T_in_seen) / SIGMA_T, (T - T_seen) / SIGMA_T
        squares += [error**2 for error in (e_A_in, e_A, e_B, e_T_in, e_T)]
        if not is_stationary:
            continue
        # Each by_ is half a slope of the objective.
        by_A, by_B = (e_A_in + e_A) / SIGMA_C, (e_A_in + e_B) / SIGMA_C
        by_rise, by_log_ratio = (by_A * ratio + by_B) / HEATING, by_A * A
        m.equation(e_T_in / SIGMA_T == by_rise, name=f"stationary in T_in{k}")
        by_T = e_T / SIGMA_T + by_rise - by_log_ratio * th2 * T_REF / T**2
        m.equation(by_T == 0, name=f"stationary in T{k}")
        by_log_th1.append(-by_log_ratio)
        by_th2.append(by_log_ratio * coldness)

    m.minimize(total(squares))
    if is_stationary:
        m.equation(total(by_log_th1) == 0, name="stationary in th1")
        m.equation(total(by_th2) == 0, name="stationary in th2")
    return m
