"""Finds a unit's functional location, by which a maintenance system knows it."""

import re
from functools import lru_cache

from monitor.config import Plant
from monitor.engine.unit_config import UnitConfig
from monitor.model import rules_data
from monitor.tables import column_name


def functional_location(plant: Plant, config: UnitConfig) -> str:
    """Returns the cell of the column with such a title, which may have set another key, or else nothing."""
    cells = dict(config.attributes)
    # An id that is joined from several columns is the cell of none.
    for key in ("machine", "area") if plant.settings.asset_list.id_from else ("id", "machine", "area"):
        if plant.asset_list and key in plant.asset_list.titles:
            cells.setdefault(plant.asset_list.titles[key], getattr(config, key))
    return next((cell for title, cell in cells.items() if _is_its_title(title)), "")


@lru_cache(maxsize=1024)
def _is_its_title(title: str) -> bool:
    """
    >>> [_is_its_title(each) for each in ("Techn. Platz", "FLOC No. (SAP)", "FLOC description")]
    [True, True, False]
    """
    headings = rules_data.document("asset_headings.yaml")
    words = column_name(re.sub(r"[(\[].*", "", title)).split("_")
    bare = "".join(word for word in words if word not in headings["fillers"])
    return any(bare == name.replace(" ", "") for name in headings["functional_location"])
