"""HiGHS, with our own spatial branch and bound for the nonconvex models that it cannot solve."""
