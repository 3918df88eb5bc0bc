"""Feature selection: the columns that best predict a label."""
