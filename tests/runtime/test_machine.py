import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from funtop.runtime import cgroups
from funtop.runtime.memory import available_bytes
from funtop.runtime.threads import interruptibly, thread_count, together
from funtop.runtime.workers import Workers

GB = 10**9
VERSION_1 = ("4:cpu,cpuacct:/job/step\n3:memory:/job/step\n0::/\n", "cgroup none rw,cpu,memory")
VERSION_2 = ("0::/job/step\n", "cgroup2 none rw")


def forget_limits():
    cgroups.core_quota.cache_clear()
    cgroups._memory_limits.cache_clear()


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def write(version, files, root="/"):
        mount = tmp_path / "control groups"
        escaped = str(mount).replace(" ", "\\040")
        (tmp_path / "cgroup").write_text(version[0])
        (tmp_path / "mountinfo").write_text(
            f"3 2 0:9 {root} {escaped} rw shared:1 - {version[1]}\n"
        )
        for name, content in files.items():
            (mount / name).parent.mkdir(parents=True, exist_ok=True)
            (mount / name).write_text(f"{content}\n")
        forget_limits()

    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.delenv("FUNTOP_THREADS", raising=False)
    yield write
    forget_limits()


def test_the_limits_of_an_ancestor_hold_in_version_2(confine):
    files = {
        "job/memory.max": 100 * GB,
        "job/memory.current": 100 * GB - 1000,
        "job/memory.stat": "anon 5\nactive_file 200\ninactive_file 30",
        "job/cpu.max": "250000 100000",
        "job/step/memory.max": "max",
        "job/step/memory.high": 200 * GB,
        "job/step/cpu.max": "max 100000",
    }
    confine(VERSION_2, files)
    assert (available_bytes(), thread_count()) == (1230, 3)


def test_a_container_that_mounts_only_its_own_group_in_version_1(confine):
    files = {
        "memory.limit_in_bytes": 2**63 - 4096,
        "cpu.cfs_quota_us": -1,
        "cpu.cfs_period_us": 100_000,
        "step/memory.limit_in_bytes": 100 * GB,
        "step/memory.usage_in_bytes": 100 * GB - 1000,
        "step/memory.stat": "inactive_file 1\ntotal_inactive_file 30",
        "step/cpu.cfs_quota_us": 20_000,
        "step/cpu.cfs_period_us": 100_000,
    }
    confine(VERSION_1, files, root="/job")
    assert (available_bytes(), thread_count()) == (1030, 1)


def test_unreadable_limits_are_none(confine):
    confine(VERSION_2, {"job/memory.max": "", "job/cpu.max": "1 0", "cpu.max": "x"})
    assert available_bytes() > 10**6 and thread_count() == 64


def in_a_batch(task):
    with ThreadPoolExecutor(1) as executor:
        return dict(Workers(executor, None).outcomes({0: task}))[0]


@pytest.mark.parametrize("run", [interruptibly, lambda task: together([int, task])[1], in_a_batch])
def test_no_wait_is_endless_since_windows_would_not_hear_ctrl_c(run, monkeypatch):
    timeouts, wait = [], threading.Condition.wait

    def recorded(condition, timeout=None):
        timeouts.append(timeout)
        return wait(condition, timeout)

    def slowly(value):
        time.sleep(0.25)
        return value

    monkeypatch.setenv("FUNTOP_THREADS", "2")
    monkeypatch.setattr(threading.Condition, "wait", recorded)
    assert run(partial(slowly, 7)) == 7
    assert timeouts[-1] is not None and timeouts[-1] <= 0.5
