"""
The best LASSO against the MMSE
===============================

A tenth of the entries is standard normal, and the signal-to-noise ratio is 20 dB. How much does the
best-tuned LASSO lose against the least error of any estimator?
"""

import matplotlib.pyplot as plt
import numpy as np

import setheory as st

delta = np.linspace(0.1, 1, 37)
model = {"amplitudes": "gaussian", "snr": 20}
lasso = st.best_lasso(delta, 0.1 / delta, **model).mse
mmse = st.StateEvolution(delta, 0.1 / delta, denoiser="bayes", **model).mmse
print(f"The LASSO loses at most {10 * np.log10(lasso / mmse).max():.1f} dB.")

plt.semilogy(delta, lasso, label="best LASSO")
plt.semilogy(delta, mmse, "--", label="MMSE")
plt.gca().set(xlabel=r"undersampling $\delta = n/N$", ylabel="MSE")
plt.legend()
plt.show()
