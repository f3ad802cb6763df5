import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from setheory.solvers.recovery.convex import design, prepared


@pytest.fixture(params=["dense", "sparse", "large sparse", "large operator"])
def held_as(request, monkeypatch):
    """Each way to hold a matrix. `recover` treats the last two as too large to be made dense."""
    if request.param.startswith("large"):
        monkeypatch.setattr(prepared, "SMALL_ENTRIES", 0)
        monkeypatch.setattr(design, "FORMED_ENTRIES", 0)
    kind = request.param.split()[-1]
    return {"dense": np.array, "sparse": scipy.sparse.coo_array, "operator": aslinearoperator}[kind]
