"""Influence: whom to tell first, so that word spreads."""
