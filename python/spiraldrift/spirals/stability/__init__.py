"""The spectrum of a rigid spiral, and branches of them."""
