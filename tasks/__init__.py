"""A run around the library: the store, the cluster, and a Prefect task for each stage."""
