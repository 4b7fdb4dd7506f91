"""Bounds on the columns, their propagation, and the map to the model's columns."""
