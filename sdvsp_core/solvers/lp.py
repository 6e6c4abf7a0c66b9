"""The paper's linear programs in PuLP, solved by HiGHS.

Their matrices are totally unimodular, so the simplex method returns whole numbers without being
asked, and the duals that an integer program would not give.
"""

import re
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd
import pulp

from ..model.errors import InputError
from ..model.progress import report
from ..networks.network import Flow, Network, NoFlowError
from ..networks.trip_network import Node, TripNetwork
from .highs import Status, run_highs


def circulation_model(network: Network) -> "LinearProgram":
    """M1, equations (2) to (4). With supplies on the right of (3), it serves any network."""
    lp = LinearProgram.on(network, "M1")
    lp.model += pulp.lpSum(c * x for c, x in zip(lp.cost, lp.x, strict=True))  # (2)
    for j, supply in enumerate(network.supply.tolist()):
        lp.constrain(j, pulp.lpSum(lp.into[j]) - pulp.lpSum(lp.out_of[j]) == -supply, -1)  # (3)
    return lp  # (4) is the variables' bounds: up to n on the depot timeline and the return arc


def quasi_assignment_model(network: TripNetwork) -> "LinearProgram":
    """M2 on G^qa, equations (6) to (11), without the minus signs that only mark a supply."""
    lp, n = LinearProgram.on(network, "M2"), len(network.problem)
    s, t = (int(np.argmax(network.node_kind == kind)) for kind in (Node.SOURCE, Node.SINK))
    lp.model += pulp.lpSum(c * x for c, x in zip(lp.cost, lp.x, strict=True))  # (6)
    for i in network.end_node:
        lp.constrain(i, pulp.lpSum(lp.out_of[i]) == 1, +1)  # (7)
    for j in network.start_node:
        lp.constrain(j, pulp.lpSum(lp.into[j]) == 1, -1)  # (8)
    lp.constrain(s, pulp.lpSum(lp.out_of[s]) == n, +1)  # (9)
    lp.constrain(t, pulp.lpSum(lp.into[t]) == n, -1)  # (10)
    return lp  # (11) is the variables' bounds: up to n on (s, t)


def solve_lp(network: Network) -> Flow:
    """A minimum cost flow, as a linear program."""
    return circulation_model(network).solve()


@dataclass
class LinearProgram:
    """A PuLP model with a variable for each arc of a network, and a constraint for each node."""

    network: Network
    model: pulp.LpProblem
    x: list[pulp.LpVariable]
    out_of: list[list[pulp.LpVariable]]
    into: list[list[pulp.LpVariable]]
    cost: list[int]
    scale: int  # the network's integer costs are this many times the model's
    names: list[str]
    signs: list[int]

    @classmethod
    def on(cls, network: Network, name: str) -> "LinearProgram":
        """The variables, with no objective or constraint yet."""
        if np.abs(network.cost).max(initial=0) > 2**50:
            raise InputError(
                "The costs are too large for a linear program to hold exactly. Divide the weights "
                "and the vehicle cost by a common factor, or use the method time-space."
            )
        model, nodes = pulp.LpProblem(name, pulp.LpMinimize), _node_names(network)
        ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
        arcs = [f"x_{nodes[i]}_to_{nodes[j]}" for i, j in ends]
        if len(set(arcs)) < len(arcs):
            arcs = [f"x{arc}" for arc in range(network.arcs)]
        out_of: list[list[pulp.LpVariable]] = [[] for _ in nodes]
        into: list[list[pulp.LpVariable]] = [[] for _ in nodes]
        x: list[pulp.LpVariable] = []
        bounds = zip(network.lower.tolist(), network.upper.tolist(), strict=True)
        for arc, (i, j), (lower, upper) in zip(arcs, ends, bounds, strict=True):
            if len(x) % 20_000 == 0:
                report(f"Writing {name}: variable {len(x) + 1:,} of {network.arcs:,}")
            x.append(model.add_variable(arc, lower, upper))
            out_of[i].append(x[-1])
            into[j].append(x[-1])
        # Whole numbers keep the simplex exact; they are the user's own costs where those are whole.
        scale = int(np.gcd.reduce(network.cost, initial=network.unit))
        cost = (network.cost // scale).tolist()
        return cls(network, model, x, out_of, into, cost, scale, nodes, [0] * len(nodes))

    def constrain(self, node: int, constraint: pulp.LpConstraint, sign: int) -> None:
        """Add a node's constraint. ``sign`` is +1 if it counts flow out, −1 if flow in."""
        self.signs[node] = sign
        self.model += constraint, f"at_{self.names[node]}"

    def solve(self) -> Flow:
        """The optimal flow and duals, checked again in whole numbers."""
        if not self.x:
            nothing = Flow(np.zeros(0, dtype=np.int64), np.zeros_like(self.network.supply))
            if self.network.supply.any():
                raise NoFlowError
            return nothing
        status = run_highs(self.model, solver="simplex", presolve="off")
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            raise NoFlowError
        if status == Status.kOptimal:
            # PuLP 3 leaves out a variable that is in no constraint and costs nothing.
            values = [x.lowBound if x.varValue is None else x.varValue for x in self.x]
            rows = (self.model.get_constraint_by_name(f"at_{name}") for name in self.names)
            duals = np.rint([row.pi for row in rows]).astype(np.int64) * self.signs * self.scale
            flow = Flow(np.rint(values).astype(np.int64), duals)
            if self.network.is_optimal(flow):
                return flow
        raise InputError(
            f"HiGHS found no exact optimum of {self.model.name} (status {status.name[1:]}). "
            "Use smaller weights, or the method time-space."
        )

    def duals(self) -> pd.Series:
        """Solve, and give π for each node, in the costs that people see."""
        prices = self.solve().potentials / self.network.unit
        return pd.Series(prices, index=pd.Index(self.network.labels, name="node"), name="π")

    def write(self, path: str | PathLike[str]) -> None:
        """Write an LP file. Its costs are ``network.unit / scale`` times those that people see."""
        self.model.writeLP(str(path))


def _node_names(network: Network) -> list[str]:
    """Names that any LP reader takes: from the labels if all are plain, else from the numbers."""
    names = [label.replace("''", "_end").replace("'", "_start") for label in network.labels]
    plain = all(re.fullmatch(r"\w{1,40}", name, re.ASCII) for name in names)
    if plain and len(set(names)) == len(names):
        return names
    return [f"n{node}" for node in range(network.nodes)]
