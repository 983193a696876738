"""Redraws the figures of Dłotko and Wanner's paper into `paper-figures.png`."""

from matplotlib.figure import Figure

import funtop
from funtop import plot

QUARTIC = "2 - 25x + 108x^2 - 162x^3 + 81x^4"
CORNERS = "|sin(6 pi x)|/(1 + x^2) + 3 cos(2 pi x)/10"
ACKLEY = """20 + e - 20 exp(-sqrt(((45x - 15)^2 + (45y - 15)^2)/2)/5)
    - exp((cos(pi/2*(45x - 15)) + cos(pi/2*(45y - 15)))/2)"""
INTERVAL, SQUARE = [(0, 1)], [(0, 1), (0, 1)]

figure = Figure((17, 8.5), layout="constrained")
top, bottom = figure.subplots(2, 4)

plot.graph(funtop.approximate(QUARTIC, INTERVAL, 0.5, enclosure="centered"), ax=top[0])
plot.boxes(funtop.approximate(ACKLEY, SQUARE, 2), ax=top[1])
plot.boxes(funtop.approximate(ACKLEY, SQUARE, 0.1), ax=top[2])
plot.diagram(funtop.persistence(ACKLEY, SQUARE, 0.1, strategy="threshold"), ax=top[3])

plot.graph(funtop.approximate(CORNERS, INTERVAL, 0.18), ax=bottom[0])
for ax, epsilon in zip(bottom[1:], (0.18, 0.06, 0.02), strict=True):
    plot.diagram(funtop.persistence(CORNERS, INTERVAL, epsilon, strategy="threshold"), ax=ax)

for ax, name in zip([*top, *bottom], ["quartic", *["ackley"] * 3, *["corners"] * 4], strict=True):
    ax.set_title(f"{name}: {ax.get_title()}")
figure.savefig("paper-figures.png", dpi=75)
