"""The default search's numbers. They are private, and may change in any release."""

from hpcnle.search.methods import Method

TUNING = {
    "relax": 8.0,
    "newton": 8.0,
    "shave": 1.0,
    "local": 1.0,
    "rule": 2,
    "width_power": 0.0,
    "dual_share": 0.5,
    "learning": 0.0,
    "repeat": 0.5,
    "shave_patience": 2,
    "closing_gain": 3.0,
    "gap_share": 0.1,
    "precision": 0.1,
    "patience": 1e9,
    "rewrites": 63,
}

SWITCHED_OFF: dict[str, dict[str, float]] = {
    "lp": {"relax": 0.0},
    "newton": {"newton": 0.0},
    "shave": {"shave": 0.0},
    "local": {"local": 0.0},
    "gaps": {"gap_share": 2.0},
    "rewrites": {"rewrites": 0},
}
SPLIT_RULES = {"widest": {"rule": 0}, "smear": {"rule": 1}}


def tuning_for(method: Method) -> dict[str, float]:
    numbers = {**TUNING, **SPLIT_RULES.get(method.split, {})}
    for name, changes in SWITCHED_OFF.items():
        if not getattr(method, name):
            numbers.update(changes)
    return numbers
