"""From text to an expression graph: the parser, derivatives, 0/0 and switches."""
