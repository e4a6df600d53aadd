"""Spirals over a grid of parameters, on many processes."""
