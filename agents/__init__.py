"""Populations and their decision rules."""
