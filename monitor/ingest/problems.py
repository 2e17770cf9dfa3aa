"""Count what was wrong with the input, and log it without flooding the log."""

import logging
import time
from collections import Counter
from collections.abc import Callable

log = logging.getLogger(__name__)

LOG_INTERVAL_S = 60


class Problems:
    def __init__(self, clock_s: Callable[[], float] | None = time.monotonic) -> None:
        """Without a clock, problems are only counted."""
        self.counts: Counter[str] = Counter()
        self.latest: dict[str, str] = {}
        self._clock_s = clock_s
        self._logged_s: dict[str, float] = {}

    def note(self, reason: str, where: str, detail: str) -> None:
        self.counts[reason] += 1
        self.latest[reason] = f"{where if where.isprintable() else repr(where):.200}: {detail}"
        if self._clock_s is None:
            return
        now_s = self._clock_s()
        if now_s - self._logged_s.get(reason, -LOG_INTERVAL_S) >= LOG_INTERVAL_S:
            self._logged_s[reason] = now_s
            log.warning("%s (%s, %d so far)", self.latest[reason], reason, self.counts[reason])
