"""Turns a waveform into a reading, and says what kept it from being judged.

1. `signal_quality` refuses a record that is flat or clipped, and `levels` measures the others.
2. `record` prepares the envelope spectra of a record that is long enough and sampled fast enough.
3. `defects` searches them for a damaged race, ball or cage.
4. If it finds none, `noise_patterns` looks for the sounds of other faults, such as looseness.

The method is envelope analysis (Randall and Antoni, "Rolling element bearing diagnostics: a tutorial",
Mechanical Systems and Signal Processing 25, 2011). Thresholds that name no source are our own, and were set
by hand. Those marked as fitted were chosen with the recordings of docs/vibration.md in view.
"""

import numpy as np
from msgspec.structs import replace

from monitor.model.errors import PayloadError
from monitor.model.findings import Diagnosis
from monitor.model.readings import STANDSTILL_BELOW_RPM, Reading, Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.vibration import levels, signal_quality
from monitor.vibration.defects import defect_orders, find_defect
from monitor.vibration.element_count import find_defect_by_any_count
from monitor.vibration.noise_patterns import find_noise_patterns
from monitor.vibration.record import PreparedRecord, prepare
from monitor.vibration.speed import SPEED_ERROR

# The envelopes reach at least as far as for a common ball bearing, which the other sounds need too.
_LEAST_FASTEST_ORDER = 4.5
_NO_SEARCH = Diagnosis("none", searched=False)

# This saves 10 to 20 % of the analysis time under glibc, whose malloc would otherwise return the working
# arrays to the system after each record and take hundreds of page faults to get them back. Once it has freed
# one large block, it keeps twice that size for reuse (mallopt(3), the dynamic mmap threshold). The block is
# freed at once and never written to, so it takes no memory itself.
np.empty(4 << 20, dtype=np.uint8)


def analyse(
    waveform: Waveform,
    speed_rpm: float | None,
    orders: DefectOrders,
    *,
    orders_estimated: bool = False,
    element_count: tuple[int, int] | None = None,
) -> tuple[Reading, PayloadError | None]:
    """Returns the waveform's reading, and the problem if something kept it from being judged in full.

    `orders_estimated` widens the search. `element_count` gives the fewest and the most balls or rollers that
    the bearing may have, where that is in doubt, and each of these numbers is tried.
    """
    reading = Reading(
        waveform.unit, waveform.time_ns, {}, waveform.axis, from_waveform=True, sensor=waveform.sensor
    )
    reading.historical = waveform.historical
    if waveform.speed_rpm is not None:
        reading.values["speed_rpm"] = waveform.speed_rpm
    if fault := signal_quality.sensor_fault(waveform):
        finding, words = fault
        reading.faults, reading.invalid = {finding: words}, True
        return reading, PayloadError(f"waveform_{finding}", words)

    samples, rate_hz = waveform.samples, waveform.sample_rate_hz
    acceleration = levels.acceleration_powers(samples, rate_hz)
    velocity = levels.velocity_powers(acceleration, len(samples) / rate_hz, speed_rpm)
    if waveform.in_g:
        reading.values |= levels.acceleration_levels(samples)
        if velocity is not None:
            reading.values["velocity_rms_mm_s"] = levels.rms(velocity)
        if (high_g := levels.high_frequency_rms_g(acceleration, rate_hz)) is not None:
            reading.values["high_frequency_rms_g"] = high_g

    if speed_rpm is None:
        problem = PayloadError("waveform_without_speed", "send speed_rpm, or set the unit's rpm")
        return reading, problem if defect_orders(orders) else None
    if speed_rpm < STANDSTILL_BELOW_RPM:
        return reading, None
    if short := signal_quality.too_short(waveform, speed_rpm):
        reading.invalid = True
        return reading, short

    fastest_order = max([_LEAST_FASTEST_ORDER, *defect_orders(orders).values()])
    if slow := signal_quality.rate_too_low(waveform, speed_rpm, fastest_order):
        reading.invalid, diagnosis = True, replace(_NO_SEARCH, speed_rpm=speed_rpm)
    else:
        record = prepare(samples, rate_hz, speed_rpm, fastest_order)
        diagnosis = _diagnose(record, orders, orders_estimated, element_count)
    line = "" if velocity is None else levels.dominant_line(velocity, diagnosis.speed_rpm / 60, SPEED_ERROR)
    reading.diagnosis = replace(diagnosis, dominant_line=line)
    return reading, slow


def _diagnose(
    record: PreparedRecord, orders: DefectOrders, estimated: bool, element_count: tuple[int, int] | None
) -> Diagnosis:
    diagnosis = _NO_SEARCH
    if element_count:
        diagnosis = find_defect_by_any_count(record, orders, element_count)
    elif defect_orders(orders):
        diagnosis = find_defect(record, orders, orders_estimated=estimated)
    # A defect's impacts swell with each turn and ring the housing, and so would pass for the other sounds.
    signs = find_noise_patterns(record) if diagnosis.finding == "none" else {}
    return replace(diagnosis, speed_rpm=round(60 * record.shaft.rate_hz, 2), signs=signs)
