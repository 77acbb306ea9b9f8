"""The integer model by unit that the methods `full`, `penalty`, `decompose` and `lns` share."""
