"""How a number and a missing value are spelt, for reading and for writing alike."""

NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
MISSING = ["", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "#DIV/0!", "#VALUE!"]
# The name of the group that holds the people of no listed one.
UNLISTED = "(other)"
