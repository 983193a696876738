"""Draws the boxes of two strategies, for the same error, into `two-strategies.png`."""

from matplotlib.figure import Figure

import funtop

figure = Figure((11, 5), layout="constrained")
for ax, strategy in zip(figure.subplots(1, 2), ("threshold", "monotone"), strict=True):
    result = funtop.persistence("sin(3x)cos(2y) + x/5", [(0, 3), (-2, 2)], 0.1, strategy=strategy)
    funtop.plot.boxes(result, ax=ax).set_title(f"{strategy}, ε = 0.1: {result.n_boxes:,} boxes")
figure.savefig("two-strategies.png", dpi=90)
