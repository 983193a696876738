"""The peak memory of distances between large diagrams, each in a new process, beside a peer's."""

import subprocess
import sys

from measuring import report

PROGRAM = """
import re, pathlib, numpy as np, {module}
a, b = np.sort(np.random.default_rng(0).random((2, {count}, 2)))
distance = {module}.{call}
print(distance, re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""
CASES = [
    (100_000, "bottleneck(a, b)", "gudhi", "bottleneck_distance(a, b)", 1e-12),
    (10_000, "wasserstein(a, b)", "gudhi.hera", "wasserstein_distance(a, b, delta=0.1)", 0.1),
]


def measure(module, call, count):
    """The distance, and the peak of resident memory in MB. It needs Linux."""
    program = PROGRAM.format(module=module, call=call, count=count)
    distance, kibibytes = subprocess.check_output([sys.executable, "-c", program]).split()
    return float(distance), int(kibibytes) * 1024 // 10**6


if __name__ == "__main__":
    for count, call, peer, peers_call, tolerance in CASES:
        at_rest = measure("funtop", call, 10), measure("funtop", call, 10)  # the first may compile
        (ours, peak), (theirs, peers_peak) = (
            measure("funtop", call, count),
            measure(peer, peers_call, count),
        )
        assert abs(ours - theirs) <= tolerance * ours, (ours, theirs)
        report(f"{call}, {count:,} bars each: peak MB", peak, at_most=1000)
        report("  of which for 10 bars", at_rest[1][1])
        report(f"  peak over that of {peer} ({peers_peak} MB)", peak / peers_peak)
