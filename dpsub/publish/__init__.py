"""A release's files, made from its question and its noisy outputs alone."""
