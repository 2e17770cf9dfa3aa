"""Finds a unit's functional location, by which a maintenance system knows it."""

import re
from functools import lru_cache

from monitor.config import Plant
from monitor.config.setup_changes import NewUnit
from monitor.engine.unit_config import UnitConfig
from monitor.model import rules_data
from monitor.tables import column_name


class FunctionalLocations:
    """Knows the column with such a title, which is an attribute unless it has set one of the unit's keys."""

    def __init__(self, plant: Plant) -> None:
        titles = plant.asset_list.titles if plant.asset_list else {}
        # An id that is joined from several columns is the cell of none.
        keys = ("machine", "area") if plant.settings.asset_list.id_from else ("machine", "area", "id")
        self._key = next((key for key in keys if _is_its_title(titles.get(key, ""))), "")
        changes = (each.change for each in plant.setup if each.state == "in force")
        self._not_in_the_list = {each.unit for each in changes if isinstance(each, NewUnit)}

    def of(self, config: UnitConfig) -> str:
        is_a_key = self._key and config.id not in self._not_in_the_list
        cells = (cell for title, cell in config.attributes.items() if _is_its_title(title))
        return next(cells, getattr(config, self._key) if is_a_key else "")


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
