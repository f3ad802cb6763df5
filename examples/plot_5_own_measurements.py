"""
My measurements on the phase diagram
====================================

Count how often a solver recovers the signal, and set the counts beside the theory. ``points`` also
takes a file with your own counts, or with pairs (δ, ρ).
"""

import matplotlib.pyplot as plt
import numpy as np

import setheory as st


def greedy(A, y, settings):
    """Orthogonal matching pursuit, told the number of nonzeros."""
    chosen, residual, x = [], y, np.zeros(A.shape[1])
    for _ in range(settings.sparsity):
        chosen.append(np.argmax(abs(A.T @ residual)))
        x[chosen] = np.linalg.lstsq(A[:, chosen], y)[0]
        residual = y - A @ x
    return x


experiment = st.PhaseExperiment(200, "0.2:0.8:4", 10, rho="0.04:0.4:10", algorithm=greedy)
result = st.run_phase(experiment)
for fit in result.fit():
    print(f"δ = {fit.delta}: half are recovered at ρ = {fit.ld50:.3f}")

st.plot("transition", problem="signed", points=result, ax=plt.gca())
plt.show()
