"""The lines that are marked in a spectrum: the shaft's orders, and where each damaged part would strike."""

from collections.abc import Mapping
from typing import Any

from monitor.model.findings import Diagnosis
from monitor.web.pages.wording import title

# A defect's harmonics are counted in words, as "2x" means twice the shaft's speed to every reader.
_ORDINALS = ("", " 2nd", " 3rd", " 4th", " 5th")
HARMONICS = len(_ORDINALS)
SHAFT = "Shaft"


def found_name(families: list[dict[str, Any]]) -> str:
    return next((each["name"] for each in families if each["kind"] == "critical"), "")


def markers(
    diagnosis: Diagnosis | None, shaft_hz: float, defects_hz: Mapping[str, float]
) -> list[dict[str, Any]]:
    """Returns a family of lines for what was found, for the shaft and for each other part, in that order."""

    def defect(part: str, rate_hz: float, kind: str) -> dict[str, Any]:
        labels = [title(part) + ordinal for ordinal in _ORDINALS]
        return {"name": title(part), "rate_hz": rate_hz, "kind": kind, "labels": labels}

    families, found = [], ""
    if diagnosis and diagnosis.line_hz:
        found = diagnosis.finding if diagnosis.finding in defects_hz else "impacts"
        families.append(defect(found, diagnosis.line_hz, "critical"))
    if shaft_hz:
        orders = [f"{SHAFT} {order}\N{MULTIPLICATION SIGN}" for order in range(1, HARMONICS + 1)]
        families.append({"name": SHAFT, "rate_hz": shaft_hz, "kind": "normal", "labels": orders})
    return families + [
        defect(part, rate_hz, "unknown") for part, rate_hz in defects_hz.items() if part != found
    ]
