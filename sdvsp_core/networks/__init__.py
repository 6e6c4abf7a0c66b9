"""The paper's networks and the time-space network, each built from a Problem."""

from .bipartite import quasi_assignment_network
from .circulation import circulation_network, reduction_counts
from .links import link_network
from .long_arcs import long_arcs
from .network import Flow, Network
from .time_space import time_space_network
from .trip_network import Arc, Node, TripNetwork

__all__ = [
    "Arc",
    "Flow",
    "Network",
    "Node",
    "TripNetwork",
    "circulation_network",
    "link_network",
    "long_arcs",
    "quasi_assignment_network",
    "reduction_counts",
    "time_space_network",
]
