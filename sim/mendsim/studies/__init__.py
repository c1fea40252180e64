"""Validation, comparison, sweeps, optimisation and sensitivity."""
