"""A warm-started solver of transport problems whose gains have low rank."""
