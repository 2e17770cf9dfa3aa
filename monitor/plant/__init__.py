"""The plant file: read it, validate it, and work out each unit's profile."""

from monitor.plant.load import Plant, load_plant, plant_from_mapping

__all__ = ["Plant", "load_plant", "plant_from_mapping"]
