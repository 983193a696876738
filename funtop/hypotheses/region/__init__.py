"""Regions: conditions that cut a set out of the domain. `docs/region-proofs.md` has the proof."""
