"""Reading clouds from files."""
