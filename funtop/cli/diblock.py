"""`funtop diblock`."""

import time
from pathlib import Path
from typing import Annotated

from typer import Option

from funtop.cli import options


def diblock(
    folder: Annotated[Path, Option(help="For the report, and the runs to resume from.")] = Path(
        "diblock"
    ),
    full: Annotated[bool, Option("--full", help="The paper's size: 51 masses, 100 runs.")] = False,
    masses: Annotated[
        int | None, Option(min=2, max=501, help="How many, from 0 to 0.5. Default: 11.")
    ] = None,
    runs: Annotated[int | None, Option(min=2, max=10_000, help="Per mass. Default: 10.")] = None,
    seed: Annotated[int, Option(min=0, help="Of the initial noise.")] = 0,
    epsilon: Annotated[float, Option(help="The error to reach.")] = 0.2,
    strategy: options.Strategy = None,
    workers: Annotated[int | None, Option(help="Local processes. Default: one per core.")] = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Compare the averaged landscapes of simulated diblock copolymers across masses.

    Each simulated series is certified. The time stepping is not.
    """
    from funtop.cli.study.report import summary_text, write_report
    from funtop.cli.study.study import run_study
    from funtop.runtime.workers import dask_client

    started, size = time.monotonic(), (51, 100) if full else (11, 10)
    with dask_client(scheduler) as client:
        batch = {"executor": client, "workers": workers, "folder": folder / "runs"}
        study = run_study(
            masses or size[0], runs or size[1], seed, epsilon, strategy=strategy, **batch
        )
    write_report(study, folder.expanduser())
    print(summary_text(study))
    print(
        f"The matrices and pictures are in {folder}. It took {time.monotonic() - started:,.0f} s."
    )
