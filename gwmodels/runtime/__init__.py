"""What the rest stands on: compiling, vectors, threads, the machine and safe writing."""
