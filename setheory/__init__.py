"""State evolution for approximate message passing (Donoho, Maleki and Montanari, 2009).

The public names are those of `__init__.pyi`. Each loads its module at first use, so that importing
the package costs nothing.
"""

import lazy_loader

from setheory import compatibility

compatibility.register()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
