"""Searches for damage in a bearing whose number of balls or rollers is known only as a range.

The two races' orders add up to that number and are proportional to it, while the other orders do not depend
on it. So the races are searched once for each number. A line that is one part's by one number and another
part's by another is damage, but of no named part.
"""

from msgspec.structs import replace

from monitor.model.findings import Diagnosis
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.defects import CLEAR_LEAD, find_defect
from monitor.vibration.record import PreparedRecord

# The windows of more numbers than these cover so much of the spectrum that a sound machine's faint lines fall
# into them. The impacts must then be stronger by this factor, which is fitted.
_FEW_COUNTS, _WIDE_STRICTNESS = 3, 2


def find_defect_by_any_count(
    record: PreparedRecord, orders: DefectOrders, counts: tuple[int, int]
) -> Diagnosis:
    """`orders` are those of the likeliest number, and `counts` the fewest and the most."""
    plausible = range(counts[0], counts[1] + 1)
    strictness = _WIDE_STRICTNESS if len(plausible) > _FEW_COUNTS else 1
    likeliest = find_defect(record, orders, orders_estimated=True, strictness=strictness)
    if not (orders.bpfo and orders.bpfi):
        return likeliest
    estimate, found = orders.bpfo + orders.bpfi, [likeliest] if likeliest.evidence else []
    for count in (each for each in plausible if each != round(estimate)):
        races = DefectOrders(orders.bpfo * count / estimate, orders.bpfi * count / estimate)
        other = find_defect(record, races, orders_estimated=True, strictness=strictness)
        if evidence := other.evidence:
            words = (
                f"{evidence.words} That fits {count} balls or rollers, where {estimate:.0f} were estimated."
            )
            found.append(replace(other, evidence=replace(evidence, words=words)))
    best = max(found, key=lambda each: each.impact_share, default=likeliest)
    rivals = {each.finding for each in found if CLEAR_LEAD * each.impact_share > best.impact_share}
    return best if len(rivals) <= 1 else replace(best, finding="unspecified")
