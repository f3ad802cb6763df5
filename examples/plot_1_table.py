"""
A 30-digit table for a paper
============================

The transition of signed and of positive signals, as LaTeX that fits one of two columns.
"""

import matplotlib.pyplot as plt

import setheory as st

table = st.table(
    "transition", problem="signed,positive", delta="0.1:0.9:5", columns="delta,rho_se", digits=30
)
print(table.render("latex", width="3.1in", environment="table", label="tab:rho"))

# %%
# These are the curves that the table lists.


st.plot("transition", problem="signed,positive", ax=plt.gca())
plt.show()
