"""Design by analysis: code rules as pure functions, and the assessment that turns analyses into checks."""
