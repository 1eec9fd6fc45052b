"""The search for the best design that FE verifies."""
