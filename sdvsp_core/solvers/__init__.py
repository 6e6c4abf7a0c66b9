"""A Network in, flows and duals out. Every solver takes any network.

Import each from its own module (``lemon``, ``lp``, ``network_simplex``, ``out_of_kilter``), so
that only the library it needs is loaded. All raise ``NoFlowError`` where no flow exists.
"""

from collections.abc import Callable

from ..networks.network import Flow, Network

Solver = Callable[[Network], Flow]
