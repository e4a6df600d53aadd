"""Descriptions of what is done to the medium. `simulation` and `response` each interpret their terms."""
