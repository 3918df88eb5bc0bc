"""How a number and a missing value are spelt, for reading and for writing alike."""

NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
# As spreadsheets, statistics packages, databases and statistics offices write it.
MISSING = ["", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "#DIV/0!", "#VALUE!"]
MISSING += ["#NULL!", "#NUM!", "#REF!", "#NAME?", "#NV", "#N/D", "#N/B", "#WERT!", "#VALEUR!"]
MISSING += ["#NA", "#N/A N/A", "#SPILL!", "#CALC!", "#ERROR!", "<NA>", "NaT", "NAN", "-nan", "-NaN"]
MISSING += ["Null", "(null)", "\\N", "N.A.", "n.a.", "<missing>", "<undefined>", "..", "...", ":"]
MISSING += [".", "._", *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz")]
INFINITIES = ("inf", "Inf", "Infinity", "infinity")
# The marks in a table with a column for each item, in lower case.
YES = {"1", "1.0", "1.00", "1,0", "1,00", "true", "t", "yes", "y", "x", "checked", "selected"}
YES |= {"\u2713", "\u2714", "ja", "oui", "si", "s\u00ed", "sim", "wahr", "vrai"}
NO = {"0", "0.0", "0.00", "0,0", "0,00", "false", "f", "no", "n", "unchecked", "not selected", "-"}
NO |= {"nein", "nee", "non", "n\u00e3o", "falsch", "faux"}
# The name of the group that holds the people of no listed one.
UNLISTED = "(other)"
