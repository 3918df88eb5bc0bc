"""Public texts or vectors that stand for private ones."""
