"""Finite-element analyses: solver-neutral models, the back-end protocol, and the back ends."""
