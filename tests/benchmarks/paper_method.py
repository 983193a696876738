"""The paper's strategies on `ackley` against a grid."""

import subprocess
import sys

from measuring import ackley_on_grid, fastest, problem, report

import funtop

PEAK_MEMORY = f"""
import funtop
result = funtop.persistence(*{problem("ackley")!r}, 0.02, strategy="threshold")
status = dict(line.split(":") for line in open("/proc/self/status"))
print(int(status["VmHWM"].split()[0]) * 1024 / result.n_boxes)
"""


def threshold(epsilon):
    return funtop.persistence(*problem("ackley"), epsilon, strategy="threshold")


many, few = threshold(0.02).n_boxes, threshold(0.1).n_boxes
grid, fine, coarse, greedy = fastest(
    lambda: ackley_on_grid(4096),
    lambda: threshold(0.02),
    lambda: threshold(0.1),
    lambda: funtop.persistence(*problem("ackley"), max_splits=(many - 1) // 3),
)
report("boxes at epsilon 0.02", many)
report("seconds, 4096² grid", grid)
report("seconds, threshold", fine)
report("threshold / grid", fine / grid, 4)
report("time per box, epsilon 0.02 / epsilon 0.1", fine / many / (coarse / few), 1.5)
report("greedy / threshold, as many boxes", greedy / fine, 3)
peak = subprocess.run([sys.executable, "-c", PEAK_MEMORY], check=True, capture_output=True).stdout
report("peak bytes per box, whole process", float(peak), 100)
