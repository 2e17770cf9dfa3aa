"""A simulated plant with failing bearings, for the demo and the tests."""
