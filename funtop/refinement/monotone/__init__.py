"""The monotone strategy. `docs/monotone.md` has the method and its proof."""
