"""A config's matroid and constraints, built on its candidates."""
