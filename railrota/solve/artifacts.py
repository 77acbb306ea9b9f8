"""What each stage of a search leaves behind, as frames, and how a search takes it up again."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railrota.hypergraph.graph import Hypergraph
from railrota.plan.files import plan_from_frames, plan_to_frames
from railrota.plan.plan import Plan
from railrota.solve.model import Model

if TYPE_CHECKING:
    from railrota.solve.search import Search

Frames = dict[str, pd.DataFrame]


def frames_of(search: "Search", plan: Plan | None) -> Frames:
    """Each stage holds the whole state but for the hypergraph, which stands where it was made."""
    model = search.model
    frames = {"search": pd.DataFrame({"bound": [search.bound], "hints": [list(search.hints)]})}
    if search.kept.get("stored graph") is not model.graph:
        frames |= model.graph.frames()
        search.kept["stored graph"] = model.graph
    if model.duals is not None:
        frames["duals"] = pd.DataFrame({"dual": model.duals})
    for name, x in ("fraction", model.fraction), ("flow", model.flow):
        if x is not None:
            frames[name] = pd.DataFrame({"hyperarc": np.flatnonzero(x), "amount": x[x != 0]})
    if plan is not None:
        frames |= {f"plan_{name}": frame for name, frame in plan_to_frames(plan).items()}
    return frames


def restore(search: "Search", frames: Frames) -> None:
    if "hypergraph" in frames:
        search.model = Model(search.network, Hypergraph.from_frames(frames))
        search.kept["stored graph"] = search.model.graph
    model = search.model

    def dense(name: str) -> np.ndarray:
        return np.bincount(frames[name]["hyperarc"], frames[name]["amount"], len(model.graph.columns)).astype(
            float
        )

    if "duals" in frames:
        model.learn_duals(frames["duals"]["dual"].to_numpy(copy=True))
    if "fraction" in frames:
        model.fraction = dense("fraction")
    if "flow" in frames and model.learn_flow(dense("flow")):
        search.draft = model.circulation()
    if plan := {
        name.removeprefix("plan_"): frame for name, frame in frames.items() if name.startswith("plan_")
    }:
        search.offer(plan_from_frames(plan))
    search.hints = list(frames["search"]["hints"].iloc[0])
    search.prove(float(frames["search"]["bound"].iloc[0]))
