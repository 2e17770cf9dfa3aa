"""Runs recorded history through the engine, with no broker."""
