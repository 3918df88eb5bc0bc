"""A package, so that the folder `coverage` cannot hide the library of that name."""
