"""One file for each outside solver: the settings and corrections that it needs."""
