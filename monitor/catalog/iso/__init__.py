"""Describes the ordinary bearings of any maker, by the typical figures in rules/iso-series/."""
