"""Every critical point, and the merge tree. `docs/critical-proofs.md` has the proofs."""
