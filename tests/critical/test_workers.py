import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.landscapes import chain

import funtop

pytestmark = pytest.mark.xdist_group("batch")


def test_a_killed_dask_worker_changes_no_result(client, tmp_path, caplog):
    marker, executor = tmp_path / "killed", client.get_executor(pure=False)

    def fatally(function, *arguments):
        """The first task does its work, and dies with it."""
        outcome = function(*arguments)
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return outcome
        os.kill(os.getpid(), signal.SIGKILL)

    class Fatal:
        def submit(self, *task):
            return executor.submit(fatally, *task)

    alone = funtop.merge_tree(*chain(5))
    assert funtop.merge_tree(*chain(5), executor=Fatal()) == alone and marker.exists()
    assert funtop.merge_tree(*chain(5), executor=client) == alone
    assert "searched here" not in caplog.text


def test_nor_does_an_executor_that_is_gone(caplog):
    with ThreadPoolExecutor(2) as executor:
        pass
    assert funtop.critical_points(*chain(5), executor=executor) == funtop.critical_points(*chain(5))
    assert "searched here" in caplog.text
