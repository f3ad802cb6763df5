r"""
A figure's numbers in pgfplots
==============================

``plot_data`` gives the points of every curve. This script picks one contour of the noise
sensitivity, and prints it as coordinates for ``\addplot``.
"""

import matplotlib.pyplot as plt

import setheory as st

data = st.plot_data("noise")
print("The curves:", *dict.fromkeys(data["curve"]))

points = [(row["x"], row["y"]) for row in data if row["curve"] == "contour-1"][-1::-6]
print(r"\begin{tikzpicture}\begin{axis}[xlabel=$\delta$, ylabel=$\rho$]")
print(r"\addplot coordinates {", *(f"({x:.6f}, {y:.6f})" for x, y in points), "};", sep="\n")
print(r"\end{axis}\end{tikzpicture}")

# %%
# The same points, on our own figure. For a file that pgfplots reads, give ``out="noise.csv"``.

st.plot("noise", ax=plt.gca()).plot(*zip(*points, strict=True), "o")
plt.show()
