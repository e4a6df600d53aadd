"""Formulas as code: rearranged for speed, then interpreted or compiled."""
