"""
Ψ for my own rule and prior
===========================

A smooth rule, and nonzeros that follow Student's law. The staircase is the path of the error.
"""

import matplotlib.pyplot as plt
from scipy import stats

import setheory as st

rule = st.Rule(lambda u, theta: u**3 / (u**2 + theta**2), name="cubic")
se = st.StateEvolution(0.5, 0.2, denoiser=rule, lam=2, units="sd", amplitudes=stats.t(5))
print("Ψ(0.1) =", se.psi(0.1))
print("the first errors:", se.trajectory(4).mse)

se.plot(ax=plt.gca(), iterations=6)
plt.show()
