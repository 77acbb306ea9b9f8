"""Rule 20 in a large case: which shifts the hypergraph is offered."""
