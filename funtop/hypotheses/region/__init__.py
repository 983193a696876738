"""Regions: conditions that cut a set out of the domain. `docs/regions.md` has the proof."""
