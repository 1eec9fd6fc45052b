"""Expanding a tube into its hole: the analyses, the tolerances, and the checks on the joint."""
