"""Facility location: the sites that are nearest to the most people."""
