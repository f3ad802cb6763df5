r"""
A proof of my own bound
=======================

Is the minimax risk M\*(ε) below 2ε log(1/ε) + ε/2? The figure shows where that fails.
"""

import matplotlib.pyplot as plt
import sympy

import setheory as st
from setheory import symbolic as sym

eps = sympy.Symbol("epsilon")
excess = sym.minimax_risk(eps) / eps - 2 * sympy.log(1 / eps)
span = eps, "1e-6", "0.9"

guess = st.prove(excess < sympy.Rational(1, 2), span)
print(guess)
guess.plot(ax=plt.gca())
plt.show()

# %%
# ``extremes`` finds the best constant, and a slightly larger one can be proved.

least, greatest = st.extremes(excess, span, digits=6)
print(greatest)
print(st.prove(excess < sympy.Rational(greatest.value) + sympy.Rational("1e-5"), span))
