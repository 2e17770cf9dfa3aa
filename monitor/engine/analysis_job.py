"""The analysis of one waveform, as a job that touches no state and so may run in another process."""

from collections.abc import Callable
from functools import partial

from monitor.catalog.bearing import Bearing
from monitor.model.errors import PayloadError
from monitor.model.readings import Reading, Waveform
from monitor.physics.frequencies import DefectOrders

# The reading for the engine, and what kept the waveform from being judged in full.
Analysis = tuple[Reading, PayloadError | None]


def analysis_job(waveform: Waveform, speed_rpm: float | None, bearing: Bearing) -> Callable[[], Analysis]:
    return partial(
        _analyse, waveform, speed_rpm, bearing.orders, bearing.orders_estimated, bearing.element_count
    )


def _analyse(
    waveform: Waveform,
    speed_rpm: float | None,
    orders: DefectOrders,
    estimated: bool,
    element_count: tuple[int, int] | None,
) -> Analysis:
    # scipy takes more memory than all the rest, and many plants send no waveforms.
    from monitor.vibration.analysis import analyse

    return analyse(waveform, speed_rpm, orders, orders_estimated=estimated, element_count=element_count)
