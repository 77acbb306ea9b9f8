"""All compiled code. Each kernel can `start` compiling, tell whether it is `ready`, and `wait` until it is.

A call to a kernel that is not ready compiles it on the spot, and can't be interrupted.
"""

from railrota.optim.linear import LINEAR
from railrota.optim.parity import CUTS
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.selection.compiling import SELECTION

KERNELS = ROTATIONS, SELECTION, LINEAR, CUTS  # the slowest to compile first
