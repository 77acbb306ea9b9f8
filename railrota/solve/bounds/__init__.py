"""Lower bounds: the relaxation, its cuts, and the pricing of hyperarcs."""
