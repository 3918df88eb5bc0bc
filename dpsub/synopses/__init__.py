"""Noisy counts of people in public cells, and what they tell. None of it sees a record."""
