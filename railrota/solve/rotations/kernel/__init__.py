"""The compiled part of the annealing. `anneal.py` is the way in; `board.py` says what it works on."""
