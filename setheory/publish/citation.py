"""How to cite the package, and the paper that it is built on."""

from setheory.version import __version__

BIBTEX = f"""\
@misc{{setheory,
  author = {{{{The setheory developers}}}},
  title  = {{setheory: state evolution for approximate message passing, with proved digits}},
  note   = {{Python package, version {__version__}}}
}}

@article{{donoho2009message,
  author  = {{Donoho, David L. and Maleki, Arian and Montanari, Andrea}},
  title   = {{Message Passing Algorithms for Compressed Sensing}},
  journal = {{Proceedings of the National Academy of Sciences}},
  year    = {{2009}},
  volume  = {{106}},
  number  = {{45}},
  pages   = {{18914--18919}},
  doi     = {{10.1073/pnas.0909892106}}
}}
"""
