"""
One-bit measurements
====================

Only the sign of each noisy measurement is kept, and there are twice as many as unknowns. State
evolution predicts the error of generalised AMP at each iteration.
"""

import matplotlib.pyplot as plt

import setheory as st

model = {"amplitudes": "gaussian", "denoiser": "bayes", "output": "sign", "snr": 20}
se = st.StateEvolution(2, 0.1, **model)
print(f"GAMP ends at {se.final_mse:.6f}, and no estimator has less than {se.mmse:.6f}.")

run = st.simulate(2, 0.1, size=1000, instances=20, iterations=8, **model)
plt.semilogy(run.mse.theory, label="state evolution")
plt.semilogy(run.mse.mean, "o", label="GAMP, the mean of 20 instances")
plt.gca().set(xlabel="iteration", ylabel="MSE")
plt.legend()
plt.show()
