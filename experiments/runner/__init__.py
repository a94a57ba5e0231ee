"""Studies, the worker processes that run them, and the records that they leave."""
