"""Guesses at a file's layout, and advice about it. Nothing here can steer a release."""
