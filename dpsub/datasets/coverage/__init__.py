"""Coverage: the items that together reach the most people."""
