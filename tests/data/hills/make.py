"""Writes these samples with PLUMED 2.10, and beside each PLUMED's own bias at some points."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
TEMPERED = "HEIGHT=1.2 PACE=10 BIASFACTOR=8 TEMP=300"
RUNS = {
    "restarted": ("phi,d.x", [f"SIGMA=0.35,0.1 {TEMPERED}", f"SIGMA=0.5,0.15 {TEMPERED}"]),
    "adaptive": ("phi,psi", [f"ADAPTIVE=DIFF SIGMA=12 SIGMA_MIN=0.2,0.2 {TEMPERED}"]),
    "space": ("phi,psi,d.x", [f"ADAPTIVE=DIFF SIGMA=20 SIGMA_MIN=0.3,0.3,0.1 {TEMPERED}"]),
    "interval": ("d.x", ["SIGMA=0.05 HEIGHT=0.5 PACE=10 INTERVAL=0.6,1.4"]),
}


def walk(rng, steps):
    """A COLVAR file of a walker whose angles move together."""
    kicks = rng.normal(size=(steps, 3)) @ [[0.25, 0.15, 0.03], [0, 0.2, 0], [0, 0, 0.06]]
    places = kicks.cumsum(axis=0)
    places[:, :2] = (places[:, :2] + np.pi) % (2 * np.pi) - np.pi
    places[:, 2] = 1 + 0.5 * np.sin(2 * places[:, 2])
    ends = [f"#! SET {end}_{name} {x}" for name in ("phi", "psi") for end, x in ENDS]
    rows = [f"{k} {a:.6f} {b:.6f} {d:.6f}" for k, (a, b, d) in enumerate(places)]
    return "\n".join(["#! FIELDS time phi psi d.x", *ends, *rows, ""])


ENDS = ("min", "-pi"), ("max", "pi")
READ = "".join(
    f"{name.split('.')[0]}: READ FILE=walk VALUES={name} IGNORE_TIME IGNORE_FORCES\n"
    for name in ("phi", "psi", "d.x")
)


def plumed(folder, *arguments):
    subprocess.run(["plumed", *map(str, arguments)], cwd=folder, check=True, capture_output=True)


def drive(folder, colvar, script):
    (folder / "walk").write_text(colvar)
    (folder / "plumed.dat").write_text(script)
    plumed(folder, "driver", "--noatoms")


def make(name, variables, stages, folder):
    rng = np.random.default_rng(1)
    for k, stage in enumerate(stages):
        metad = f"m: METAD ARG={variables} {stage} FMT=%11.7f\n"
        drive(folder, walk(rng, 400), "RESTART\n" * k + READ + metad)
    shutil.copy(folder / "HILLS", HERE / f"{name}.hills")
    if name == "restarted":
        grid = "--min", "-pi,0", "--max", "pi,2", "--bin", "12,10"
        plumed(folder, "sum_hills", "--hills", "HILLS", *grid)
        shutil.copy(folder / "fes.dat", HERE / f"{name}.fes")
    # A last walker lays no hill, and only reports the bias.
    report = f"PRINT ARG={variables},m.bias FILE=bias FMT=%.7f\n"
    drive(folder, walk(rng, 40), "RESTART\n" + READ + metad.replace("PACE=10", "PACE=99") + report)
    shutil.copy(folder / "bias", HERE / f"{name}.bias")


if __name__ == "__main__":
    for name, run in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            make(name, *run, Path(folder))
