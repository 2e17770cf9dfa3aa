"""Turns a waveform into a reading, and says what kept it from being judged.

1. `signal_quality` refuses a flat record and flags a clipped one, and `levels` measures the others.
2. `record` prepares the envelope spectra of a record that is long enough and sampled fast enough.
3. `observation` gathers the lines and impacts in them that no other part of the machine explains.
4. `defects` decides whether these are damage and on which part, and `evidence` puts that into words.
5. Where there is no damage, `noise_patterns` looks for the sounds of other faults, such as looseness.

Whether damage is new or growing takes the unit's history, and is judged by the engine.

The method is envelope analysis (Randall and Antoni, "Rolling element bearing diagnostics: a tutorial",
Mechanical Systems and Signal Processing 25, 2011). Thresholds that name no source are our own.
"""

import numpy as np
from msgspec.structs import replace

from monitor.model.errors import PayloadError
from monitor.model.findings import Diagnosis, size_g
from monitor.model.quantities import ACCELERATION
from monitor.model.readings import STANDSTILL_BELOW_RPM, Reading, Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.vibration import levels, signal_quality
from monitor.vibration.diagnosis import diagnose
from monitor.vibration.envelope import USUAL_ORDER
from monitor.vibration.observation import top_order
from monitor.vibration.parts import Geometry, defect_orders
from monitor.vibration.record import prepare
from monitor.vibration.speed import SPEED_ERROR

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
    clipping = None
    if fault := signal_quality.sensor_fault(waveform):
        finding, words = fault
        reading.faults, reading.invalid = {finding: words}, True
        clipping = PayloadError(f"waveform_{finding}", words)
        # The rhythm of impacts survives clipping, and it is often damage that drives a sensor there.
        if finding != "clipped":
            return reading, clipping

    samples, rate_hz = waveform.samples, waveform.sample_rate_hz
    acceleration = levels.acceleration_powers(samples, rate_hz)
    velocity = levels.velocity_powers(acceleration, len(samples) / rate_hz, speed_rpm)
    measured = levels.all_levels(samples, rate_hz, acceleration, velocity) if waveform.in_g else {}
    if not clipping:
        reading.values |= measured
    if speed_rpm is None:
        return reading, clipping or PayloadError(
            "waveform_without_speed", "send speed_rpm, or set the unit's rpm"
        )
    if speed_rpm < STANDSTILL_BELOW_RPM:
        return reading, clipping
    if short := signal_quality.too_short(waveform, speed_rpm):
        reading.invalid = True
        return reading, clipping or short

    if slow := signal_quality.rate_too_low(
        waveform, speed_rpm, max([USUAL_ORDER, *defect_orders(orders).values()])
    ):
        reading.invalid, diagnosis = True, Diagnosis("none", speed_rpm=speed_rpm, searched=False)
    else:
        geometry = Geometry(orders, orders_estimated, element_count)
        record = prepare(samples, rate_hz, speed_rpm, top_order(geometry))
        diagnosis = diagnose(record, geometry, is_clipped=bool(clipping))
    shaft_hz = diagnosis.speed_rpm / 60
    reading.diagnosis = diagnosis = replace(
        diagnosis,
        dominant_line=""
        if velocity is None or clipping
        else levels.dominant_line(velocity, shaft_hz, SPEED_ERROR),
        level_g=measured.get("high_frequency_rms_g") or measured.get(ACCELERATION, 0.0),
        shaft_share=levels.shaft_share(acceleration, shaft_hz, SPEED_ERROR),
    )
    if measured and not reading.invalid:
        highest_share = max((each.impact_share for each in diagnosis.families), default=0.0)
        reading.values["defect_rms_g"] = size_g(highest_share, diagnosis.level_g)
    return reading, clipping or slow
