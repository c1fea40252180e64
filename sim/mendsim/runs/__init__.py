"""Replications, their statistics, and saved results."""
