"""
An image from Fourier samples
=============================

A magnetic resonance scanner measures an image's Fourier transform, and each sample takes time. This
takes a fifth of the coefficients of a scan from Matplotlib's sample data. The image is not sparse,
but its wavelet coefficients nearly are, so those are x.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cbook import get_sample_data
from scipy.fft import fft2, fftfreq, fftshift, ifft2
from scipy.sparse.linalg import LinearOperator

import setheory as st

with get_sample_data("s1045.ima.gz") as file:
    image = np.frombuffer(file.read(), ">u2").reshape(256, 256) / 215

smooth = (np.array([1, 3, 3, 1]) + 3**0.5 * np.array([1, 1, -1, -1])) / 32**0.5


def level(m):
    """One level of the orthonormal transform by Daubechies' wavelet of four taps."""
    filters = np.pad([smooth, smooth[::-1] * [1, -1, 1, -1]], [(0, 0), (0, m - 4)])
    return np.array([np.roll(taps, shift) for taps in filters for shift in range(0, m, 2)])


levels = [level(m) for m in (256, 128, 64, 32)]


def wavelets(values, inverse=False):
    a = values.reshape(256, 256).copy()
    for W in [W.T for W in reversed(levels)] if inverse else levels:
        a[: len(W), : len(W)] = W @ a[: len(W), : len(W)] @ W.T
    return a


# %%
# Low frequencies hold most of an image, so they are sampled more densely. An operator stands for
# the matrix of 65,536 columns. y is complex, so "signed" must say that the image is real.

radius = np.hypot(fftfreq(256), fftfreq(256)[:, None])
sampled = np.random.default_rng(0).random((256, 256)) < 1 / (1 + (radius / 0.16) ** 2)


def fill(samples):
    spectrum = np.zeros((256, 256), complex)
    spectrum[sampled] = samples
    return ifft2(spectrum, norm="ortho")


A = LinearOperator(
    (sampled.sum(), 256 * 256),
    matvec=lambda x: fft2(wavelets(x, inverse=True), norm="ortho")[sampled],
    rmatvec=lambda samples: wavelets(fill(samples)).ravel(),
    dtype=complex,
)
y = fft2(image, norm="ortho")[sampled]
result = st.recover(A, y, "signed", penalty=0.003, tol=1e-4)
plain, recovered = fill(y).real, wavelets(result.x, inverse=True)
errors = [np.linalg.norm(z - image) / np.linalg.norm(image) for z in (plain, recovered)]
print(result.status, f"{sampled.mean():.0%} sampled, errors {errors[0]:.1%} and {errors[1]:.1%}")

panels = {"the scan": image, "sampled frequencies": fftshift(sampled)}
panels |= {"inverse transform": plain, "recovered": recovered}
figure, axs = plt.subplots(1, 4, figsize=(8.8, 2.5), layout="constrained")
for ax, (title, panel) in zip(axs, panels.items(), strict=True):
    ax.imshow(panel, cmap="gray", vmin=0, vmax=1)
    ax.set_title(title)
    ax.axis("off")
plt.show()
