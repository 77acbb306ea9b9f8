"""A test fails if the solver and the checker disagree in it: on a cost, a rule or a bound."""

import logging

import pytest


class Faults(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.messages = []

    def emit(self, record):
        self.messages.append(record.getMessage())

    def take(self):
        """For a test that has planted a fault."""
        taken, self.messages = self.messages, []
        return taken


@pytest.fixture(autouse=True)
def solver_faults():
    faults, log = Faults(), logging.getLogger("railrota.solve.faults")
    log.addHandler(faults)
    yield faults
    log.removeHandler(faults)
    assert faults.messages == []
