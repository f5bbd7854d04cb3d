"""A small shop in shards, the programs that check it, and Dask's own scheduler and workers on loopback."""

import asyncio
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client

BUILD = Path(os.environ.get("XCSL_BINARY_DIR", Path(__file__).parents[2] / "build")).resolve()
PATIENCE = 60  # seconds; only a failing test waits so long

RULES = """<cs>
  <constraint id="known-customer">
    <selector selexp="order"/><cc>@customer = //customer/@id</cc>
    <action><message>There is no customer <value selexp="@customer"/>.</message></action>
  </constraint>
  <constraint id="positive-total"><selector selexp="order"/><cc>@total > 0</cc></constraint>
</cs>"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Shop:
    """Each shard's orders are those of the next shard's customers. Those of the last have none."""

    def __init__(self, folder):
        self.folder = folder
        self.programs = folder / "bin"
        self.programs.mkdir()
        shutil.copy(BUILD / "xcsl-cluster", self.programs)
        self.before_each_step("")
        self.started = []
        (folder / "rules.xcsl").write_text(RULES)
        self.write_shards(6)

    def write_shards(self, count):
        self.shards = [self.folder / f"part {number}.xml" for number in range(count)]
        for number, shard in enumerate(self.shards):
            rows = (f'<customer id="c{number}-{row}"/><order customer="c{number + 1}-{row}" total="{row}"/>\n'
                    for row in range(5))
            shard.write_text(f"<shop>\n{''.join(rows)}</shop>\n")

    def before_each_step(self, script):
        """Wraps xcsl-stream in a shell script, in which $2 is the step, $3 the run and $4 the first shard."""
        wrapper = self.programs / "xcsl-stream"
        real, folder = shlex.quote(str(BUILD / "xcsl-stream")), shlex.quote(str(self.folder))
        wrapper.write_text(f'#!/bin/sh\nshop={folder}\n{script}\nexec {real} "$@"\n')
        wrapper.chmod(0o755)

    def stall_first_read(self, then="exec cat"):
        """`cat` ends with its input, as a step does under --watch-stdin."""
        self.before_each_step(f'''case "$*" in "shard read "*--watch-stdin*)
            if mkdir "$shop/stalled" 2>/dev/null; then touch "$shop/stalled/$$"; {then}; fi
        esac''')

    def stalled_step(self):
        return psutil.Process(int(wait_until(lambda: list(self.folder.glob("stalled/*")))[0].name))

    def start(self, *options, python=(), **popen):
        command = [*python, self.programs / "xcsl-cluster", "--work-dir", "work", *self.arguments(options)]
        popen = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **popen}
        driver = subprocess.Popen(command, cwd=self.folder, text=True, start_new_session=True, **popen)
        self.started.append(driver)
        return driver

    def run(self, *options, **popen):
        return finish(self.start(*options, **popen))

    def assert_agrees(self, run, *options):
        command = [BUILD / "xcsl-stream", "--collection", *self.arguments(options)]
        alone = subprocess.run(command, cwd=self.folder, text=True, capture_output=True)
        assert run.returncode == alone.returncode, run.stderr
        assert sorted(run.stdout.splitlines()) == sorted(alone.stdout.splitlines())

    def arguments(self, options):
        return ["--summary", "none", *options, "rules.xcsl", *(shard.name for shard in self.shards)]


def finish(process):
    output, errors = process.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    @property
    def address(self):
        note = self.folder / "scheduler.json"
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        return json.loads(note.read_text())["address"]

    def add_worker(self):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")

    async def has_workers(self, count):
        async with Client(self.address, asynchronous=True) as client:
            await client.wait_for_workers(count, timeout=PATIENCE)

    def start(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options,
                   "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]


def stop(processes):
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def shop(tmp_path):
    shop = Shop(tmp_path)
    yield shop
    stop(shop.started)


@pytest.fixture
def empty_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    yield cluster
    stop(cluster.processes)


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The option for a cluster of two workers, which tests share and leave unharmed."""
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        cluster.add_worker()
        cluster.add_worker()
        asyncio.run(cluster.has_workers(2))
        yield f"--scheduler={cluster.address}"
    finally:
        stop(cluster.processes)
