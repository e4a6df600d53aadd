"""Any spiral with a regular motion, and its response functions, from a simulation and its adjoint."""
