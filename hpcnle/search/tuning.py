"""The default search's numbers. They are private, and may change in any release."""

from hpcnle.search.methods import Method

TUNING = {
    "relax": 8.0,
    "newton": 8.0,
    "shave": 3.0,
    "local": 1.0,
    "rule": 2,
    "restart": 1e8,
    "restart_growth": 3.0,
    "hub": 2.0,
    "scale_cap": 10.0,
    "most_carried": 48,
    "thorough_share": 2.0,
    "combined": 1.0,
    "windows": 20.0,
    "window": 16,
    "window_change": 0.5,
    "window_again": 2.0,
    "least_cut": 0.85,
    "activity_power": 0.0,
    "decay": 0.2,
    "width_power": 0.5,
    "smear": 0.2,
    "lean": 0.8,
    "zero_reach": 0.1,
    "zero_offset": 0.01,
    "shave_gain": 0.15,
    "floor": 0.1,
    "leap": 30.0,
    "first_share": 0.125,
    "growth": 1.4,
    "dual_share": 0.3,
    "learning": 0.8,
    "repeat": 0.5,
    "shave_repeat": 0.2,
    "shave_patience": 12,
    "closing_gain": 3.0,
    "gap_share": 0.1,
    "precision": 0.1,
    "patience": 1000000000.0,
    "rewrites": 127,
}

SWITCHED_OFF: dict[str, dict[str, float]] = {
    "lp": {"relax": 0.0, "window": 0},
    "newton": {"newton": 0.0},
    "shave": {"shave": 0.0},
    "local": {"local": 0.0},
    "gaps": {"gap_share": 2.0},
    "rewrites": {"rewrites": 0},
}
SPLIT_RULES = {
    "widest": {"rule": 0, "width_power": 1.0, "learning": 0.0},
    "smear": {"smear": 4.0, "dual_share": 0.0, "learning": 0.0},
}


def tuning_for(method: Method) -> dict[str, float]:
    numbers = {**TUNING, **SPLIT_RULES.get(method.split, {})}
    if method.is_published:
        numbers["restart"] = 1e30
    for name, changes in SWITCHED_OFF.items():
        if not getattr(method, name):
            numbers.update(changes)
    return numbers
