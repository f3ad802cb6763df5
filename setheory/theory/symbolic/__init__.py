"""The theory as sympy functions. `setheory.symbolic` has the names that users call."""
