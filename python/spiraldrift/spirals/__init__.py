"""Spirals, and the search for them."""
