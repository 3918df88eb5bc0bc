"""A folder for each dataset type, behind the interface in `base` and `question`."""
