"""The successes of `recover`, beside the exact probability that basis pursuit finds the signal."""

from typing import Any

import numpy as np
from scipy import stats

import setheory as st
from setheory.experiments.exact_probability import compare_with_exact
from setheory.experiments.recorded.definitions import RECOVERED
from setheory.experiments.recorded.reading import recorded_counts
from setheory.publish import options as o
from setheory.publish.style import COLORS, RHO_SE, band, figure, legend, tint
from setheory.publish.subjects.experiments.results import agreement_table
from setheory.publish.table import Table


def table_measured_recover(folder: o.Folder = None) -> Table:
    """The successes of recover, with the exact probability."""
    counts = [count for name in RECOVERED for count in recorded_counts(name, folder)]
    return agreement_table(compare_with_exact(counts), "signed")


@figure(1, 2)
def plot_measured_recover(axs: Any, folder: o.Folder = None) -> None:
    """The successes of recover, on the exact probability."""
    for ax, name in zip(axs.flat, RECOVERED, strict=False):
        counts = recorded_counts(name, folder)
        size, n, _, trials, _ = counts[0]
        k = np.arange(counts[0].k, counts[-1].k + 1)
        exact = st.success_probability(size, n, k)
        low, high = np.divide(stats.binom.interval(0.95, trials, exact), trials)
        band(ax, k, low, high, "95% of samples", tint(COLORS[0], 0.15))
        ax.plot(k, exact, color=COLORS[0], label="exact probability")
        shares = [count.S / count.M for count in counts]
        ax.plot([c.k for c in counts], shares, "o", color="black", label=f"{trials} instances")
        ax.axvline(n * st.rho_se(n / size), color="black", lw=1, ls=":", label=f"$n${RHO_SE}")
        ax.set(xlabel="nonzeros $k$", title=f"$N = {size}$, $n = {n}$")
        ax.locator_params("x", integer=True)
    axs[0, 0].set_ylabel("fraction recovered")
    legend(axs[0, 1], loc="lower left")
