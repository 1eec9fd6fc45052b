"""Training the surrogates, and asking them: one design, a table of designs, or a page."""
