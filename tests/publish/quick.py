"""Every table, with few rows where rows are costly."""

from functools import cache

import setheory as st

FEW = {
    "global-minimax": {"eps": 0.5},
    "global-transition": {"delta": 0.9},
    "half-point": {"delta": 0.5},
    "measurements": {"eps": 0.05},
    "finite-time": {"delta": 0.5, "iterations": 10},
    "rules": {"delta": 0.5},
    "bayes": {"eps": 0.1},
    "bayes-transitions": {"eps": 0.1},
    "bits": {"budget": 2},
    "mmse": {"delta": 0.2},
    "blocks": {"block": "1,4"},
    "priors": {"amplitudes": "unit"},
    "plan": {"snr": 30},
    "spectra": {"condition": 100},
    "final-error": {"delta": 0.5},
    "asymptotics": {"delta": "1e-2,1e-100"},
}


@cache
def quick_table(name):
    return st.table(name, **FEW.get(name, {}))
