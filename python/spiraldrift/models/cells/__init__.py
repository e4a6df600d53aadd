"""Models of a single cell, read from CellML and .mmt through Myokit. Import these on first use."""
