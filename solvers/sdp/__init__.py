"""The doubly nonnegative relaxation of any two matrices, and branching on it. docs/proofs/sdp.md has the proofs."""
