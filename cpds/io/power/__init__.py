"""Formats of power-flow programs, which also say where power is injected."""
