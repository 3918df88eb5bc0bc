"""One file for each kind of rule. `Constraints`, in ../rules.py, registers them."""
