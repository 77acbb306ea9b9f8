"""The best checked plan of a search, kept in the store so that it outlives the process."""

import logging
import threading

from railrota.plan.files import plan_from_frames, plan_to_frames
from railrota.plan.plan import Plan
from tasks.errors import SetupError
from tasks.store import artifacts
from tasks.store.places import Place
from tasks.ticker import Ticker

SAVING_EVERY = 2.0  # seconds

log = logging.getLogger(__name__)


class BestPlan:
    def __init__(self, place: Place) -> None:
        self._place = place
        self._lock = threading.Lock()
        self._folder = ""
        self._warned = False
        self.stored: Plan | None = None
        if found := artifacts.load_frames(place):
            self._folder, self.stored = found[0].folder, plan_from_frames(found[1])
        self._best = self.stored
        self._ticker = Ticker(SAVING_EVERY, self._try_saving)

    def offer(self, plan: Plan) -> None:
        if self._best is None or (plan.objective or 0) < (self._best.objective or 0):
            self._best = plan

    def save(self) -> None:
        with self._lock:
            if (plan := self._best) is None or plan is self.stored:
                return
            manifest = artifacts.save_frames(self._place, plan_to_frames(plan), {"objective": plan.objective})
            if self._folder not in ("", manifest.folder):
                (self._place / self._folder).remove()
            self._folder, self.stored = manifest.folder, plan

    def close(self) -> None:
        self._ticker.stop()

    def _try_saving(self) -> None:
        try:
            self.save()
        except SetupError as error:
            if not self._warned:
                log.warning("The best plan so far is not being saved: %s", error)
            self._warned = True
