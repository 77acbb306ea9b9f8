"""What each stage of a search has made, as frames, and how a search takes it up again."""

import numpy as np
import pandas as pd

from railrota.arrays import Floats
from railrota.hypergraph.graph import Hypergraph
from railrota.plan.files import plan_from_frames, plan_to_frames
from railrota.solve.model import Model
from railrota.solve.proposals import offer_plan
from railrota.solve.search import Search

Frames = dict[str, pd.DataFrame]


class Artifacts:
    """An artifact has the bound, and whatever else is new since the artifact before it."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._stored: dict[str, object] = {}

    def made(self) -> Frames:
        state, incumbent = self._search.state, self._search.incumbent
        model = state.model
        with incumbent.lock:
            bound, plan = incumbent.bound, incumbent.plan
        frames = {"search": pd.DataFrame({"bound": [bound], "hints": [list(state.hints)]})}
        if self._is_new("hypergraph", model.graph):
            self._stored = {"hypergraph": model.graph, "plan": self._stored.get("plan")}
            frames |= model.graph.frames()
        if self._is_new("duals", duals := model.duals):
            frames["duals"] = pd.DataFrame({"dual": duals})
        for name, x in ("fraction", model.lp_solution), ("flow", model.flow):
            if x is not None and self._is_new(name, x):
                frames[name] = pd.DataFrame({"hyperarc": np.flatnonzero(x), "amount": x[x != 0]})
        if plan is not None and self._is_new("plan", plan):
            frames |= {f"plan_{name}": frame for name, frame in plan_to_frames(plan).items()}
        return frames

    def restore(self, frames: Frames) -> None:
        search, state = self._search, self._search.state
        if "hypergraph" in frames:
            state.model = Model(search.network, Hypergraph.from_frames(frames))
            self._stored = {"hypergraph": state.model.graph}
        model = state.model

        def dense(name: str) -> Floats:
            used = frames[name]
            return np.bincount(used["hyperarc"], used["amount"], len(model.graph.columns)).astype(float)

        if "duals" in frames:
            model.learn_duals(frames["duals"]["dual"].to_numpy(copy=True))
        if "fraction" in frames:
            model.lp_solution = dense("fraction")
        if "flow" in frames and model.learn_flow(dense("flow")):
            state.draft = model.circulation()
        if plan := {name[len("plan_") :]: each for name, each in frames.items() if name.startswith("plan_")}:
            offer_plan(search, plan_from_frames(plan))
        state.hints = list(frames["search"]["hints"].iloc[0])
        search.incumbent.prove(float(frames["search"]["bound"].iloc[0]), "an earlier run")

    def _is_new(self, name: str, value: object) -> bool:
        before, self._stored[name] = self._stored.get(name), value
        return value is not None and value is not before
