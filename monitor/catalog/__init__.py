"""Part number -> Bearing: ratings, limits and geometry, each with its source."""
