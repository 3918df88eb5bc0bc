"""Rows covered by candidates, which several dataset types are built on."""
