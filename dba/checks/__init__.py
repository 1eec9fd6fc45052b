"""The checks. Each takes the analyses of one design, and yields a finding for each way it could fail."""
