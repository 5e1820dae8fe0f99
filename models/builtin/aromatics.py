"""The components of toluene dealkylation, from Bublitz (2023), appendix B.5. Units are SI."""

from collections.abc import Sequence
from typing import NamedTuple

from hpcnle.models.algebra import Matrix
from hpcnle.models.builtin.support import R
from hpcnle.models.thermo import SRK, HeatCapacity


class Component(NamedTuple):
    T_crit: float
    p_crit: float
    omega: float
    h_formation: float
    ideal_gas: HeatCapacity  # without the enthalpy of formation


# fmt: off
COMPONENTS = {
    "toluene": Component(591.75, 4108000, 0.264, 50170, HeatCapacity([
        90.437308284, -0.9985041803, 0.0080485154551, -2.5807841212e-5, 5.1269606228e-8,
        -6.8621127767e-11, 6.3016209804e-14, -3.9191597331e-17, 1.5780545132e-20,
        -3.7117182927e-24, 3.8712156396e-28,
    ])),
    "biphenyl": Component(780, 3847270, 0.3643, 182088, HeatCapacity([
        128.05624781, -1.1747162507, 0.0088938352242, -2.2994177666e-5, 3.3640587786e-8,
        -3.0247984794e-11, 1.6555674018e-14, -5.0634912115e-18, 6.6363537276e-22,
    ])),
    "benzene": Component(562.05, 4895000, 0.209, 82880, HeatCapacity([
        51.129279111, -0.42303172933, 0.0030031574926, -3.3486993073e-6, -1.0329470431e-8,
        4.0748420476e-11, -6.4864211744e-14, 5.853852096e-17, -3.1168733123e-20,
        9.147761772e-24, -1.1438815377e-27,
    ])),
    "hydrogen": Component(33.19, 1313000, -0.215993, 0, HeatCapacity([
        -1.5493755831, 0.48497196032, -0.0036640321738, 1.6281929297e-5, -4.5501303806e-8,
        8.2690901469e-11, -9.8950188959e-14, 7.7256546544e-17, -3.783493389e-20,
        1.0542025496e-23, -1.2743155754e-27,
    ])),
    "methane": Component(190.56, 4599000, 0.011, -74520, HeatCapacity([
        33.026084022, 0.0076633861482, -9.1006983668e-5, 7.2093965149e-8, 2.7753312144e-9,
        -1.0507135092e-11, 1.798208819e-14, -1.7355522847e-17, 9.7650324341e-21,
        -2.9979456966e-24, 3.8907702866e-28,
    ])),
}
# fmt: on


def srk(components: Sequence[Component], k: Matrix | None = None) -> SRK:
    return SRK(
        T_crit=[each.T_crit for each in components],
        p_crit=[each.p_crit for each in components],
        omega=[each.omega for each in components],
        k=k,
        R=R,
    )
