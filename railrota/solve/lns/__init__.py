"""Large neighbourhood search on a whole flow."""
