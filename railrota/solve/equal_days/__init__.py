"""A week's equal days: one is solved for all, and its flow repeated. The steps are in `methods/by_days`."""
