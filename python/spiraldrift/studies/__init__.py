"""Theory and simulation together: runs from a spiral, comparisons and convergence studies."""
