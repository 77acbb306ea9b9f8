"""The methods that `--method` chooses from."""

from railrota.solve.methods import aggregate, auto, colgen, decompose, direct, full, lns, penalty

METHODS = {
    module.METHOD.name: module.METHOD
    for module in (auto, direct, aggregate, colgen, full, penalty, decompose, lns)
}
