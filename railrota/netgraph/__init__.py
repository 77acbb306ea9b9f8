"""The netgraph: patterns that repeat at a headway, and their expansion to trains."""

from railrota.netgraph.expansion import expand

__all__ = ["expand"]
