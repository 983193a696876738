"""Every critical point, and the merge tree. `docs/critical-points.md` has the proofs."""
