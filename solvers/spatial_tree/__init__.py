"""Our own spatial branch and bound, on linear programs that HiGHS solves."""
