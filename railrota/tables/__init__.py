"""How any table is read: encodings, sheets, cells, and the findings about them."""
