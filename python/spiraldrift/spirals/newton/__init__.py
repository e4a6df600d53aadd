"""Rigid spirals on a polar grid: Newton's method, the adjoint modes and the refinement."""
