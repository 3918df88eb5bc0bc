"""Rows that come from no file of a table: databases, standard input and GIS files.

This is trusted code, under the rule of `dpsub.files`: each value is read by itself.
"""
