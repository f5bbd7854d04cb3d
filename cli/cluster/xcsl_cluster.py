#!/usr/bin/python3
"""xcsl-cluster: runs the steps of `xcsl-stream shard` on Dask.

    plan  ->  read each shard  ->  for each round, resolve each partition  ->  gather

Reading and resolving are Dask's tasks, and the rest runs here. Data goes through the work folder, and only
gather gives a verdict: whatever else ends the run is exit 2 or 3. Tested in tests/cluster.

This is one file, as Dask sends the functions of a main script to its workers, which then need no copy.
Dask is imported where it is used, so that help and errors in the rules need not wait for it.
"""

from __future__ import annotations

import asyncio
import importlib.util
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
import warnings
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

HELP = """\
Examples:
  xcsl-cluster --work-dir cache rules.xcsl shards/*.xml.gz
  xcsl-cluster --scheduler head:8786 --work-dir /shared/cache rules.xcsl /shared/*.xml

Usage: xcsl-cluster [--scheduler ADDRESS] --work-dir DIR [OPTIONS] RULES FILE...
Checks the FILEs as xcsl-stream --collection does, on a Dask cluster.
  --scheduler ADDRESS    The cluster to use; without it, one on this machine
  --work-dir DIR         A cache: later runs read only the FILEs that changed
  --partitions N         Divide the keys among N tasks
  -m, --memory SIZE      Cap on the resident memory of each task
  -j, --threads N        Threads of each task (its share of the cores)
The other OPTIONS are those of xcsl-stream --help.
All workers must see the FILEs and DIR under the same paths.

Exit: 0 valid, 1 violations, 2 bad usage or rules, 3 no verdict.
"""

BAD_USAGE, NO_VERDICT = 2, 3
RETRIES = 2
TICK = 0.1  # seconds
SECONDS_TO_STOP = 5


class Failure(Exception):
    """Ends the run. The message is empty if a step has said it already."""

    def __init__(self, message: str = "", status: int = NO_VERDICT) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Plan:
    """What `xcsl-stream shard plan` prints."""

    run: str
    shards: list[int]  # their sizes
    partitions: int
    memory: int
    threads: int | None
    quiet: bool
    progress: bool


@dataclass(frozen=True)
class Task:
    items: range  # the numbers of its shards, or of its partition
    weight: int = 1


class Console:
    """Standard error: messages, and progress by the same rules as in xcsl-stream."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.next_line = 1.0
        self.shows_status = False

    def say(self, message: str) -> None:
        self.write(f"xcsl-cluster: {message}\n")

    def write(self, text: str) -> None:
        erase = "\r\x1b[K" if self.shows_status else ""
        self.shows_status = False
        with suppress(OSError):
            os.write(2, (erase + text).encode(errors="replace"))

    def show_progress(self, plan: Plan, text: str) -> None:
        now = time.monotonic() - self.started
        if self.can_show_status() and (plan.progress or not plan.quiet):
            self.write(text[:(os.get_terminal_size(2).columns or 80) - 1])
            self.shows_status = True
        elif plan.progress and now >= self.next_line:
            self.write(f"progress: {text}\n")
            self.next_line = now + min(now, 10)

    @staticmethod
    def can_show_status() -> bool:
        with suppress(OSError):  # A job in the background would draw over the prompt.
            return os.tcgetpgrp(2) == os.getpgrp() and os.environ.get("TERM", "dumb") != "dumb"
        return False


console = Console()
PROGRAM = str(Path(__file__).resolve().with_name("xcsl-stream"))


def find_program() -> str:
    found = shutil.which(PROGRAM) or shutil.which("xcsl-stream")
    if not found:
        raise FileNotFoundError(f"there is no {PROGRAM}, and no xcsl-stream on the PATH; install it there")
    return found


# On the workers


def run_step(arguments: list[str], threads: int | None, share: float,
             slots: Counter[str]) -> tuple[int, str]:
    """Dask's task: a step's exit code and what it said. Raises unless it is done, so that Dask retries."""
    from dask.system import CPU_COUNT
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    host_slots = slots[worker.ip] or worker.state.nthreads  # It may have joined since they were counted.
    threads = threads or fair_threads(share, slots.total(), host_slots, CPU_COUNT)
    command = [find_program(), "shard", *arguments, "--threads", str(threads), "--watch-stdin"]

    # The step ends when this pipe closes, as it does even if the worker is killed.
    watched, held = os.pipe()
    with open(watched) as stdin, open(held, "w"), subprocess.Popen(
            command, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as step:
        while True:
            with suppress(subprocess.TimeoutExpired):
                said, _ = step.communicate(timeout=TICK)
                break
            # Dask cannot interrupt a task; it only marks it.
            if task.state == "cancelled" or worker.status.name in ("closing", "closed"):
                step.kill()

    if step.returncode == 0 or (step.returncode == 1 and arguments[0] == "read"):
        return step.returncode, said
    raise RuntimeError(f"on {os.uname().nodename} it {ending(step.returncode)}\n{said}".strip())


def fair_threads(share: float, all_slots: int, host_slots: int, host_cores: int) -> int:
    """A task gets the cores of one slot, or of several if it is more than one slot's share of the work."""
    deserved_slots = min(max(share * all_slots, 1), host_slots)
    return max(round(host_cores * deserved_slots / host_slots), 1)


def ending(status: int) -> str:
    if status >= 0:
        return f"ended with exit code {status}"
    return f"died of signal {-status} ({signal.strsignal(-status)})"


# The cluster


@asynccontextmanager
async def local_cluster(plan: Plan) -> AsyncIterator[str]:
    """A scheduler and a worker inside this process, as a port would let any local user run code in it."""
    import dask.config
    import psutil
    from dask.system import CPU_COUNT
    from distributed import Scheduler, Worker
    from distributed.comm import inproc
    from distributed.system import MEMORY_LIMIT

    inproc.global_manager._ip = "127.0.0.1"  # Otherwise Dask looks for a route to the internet.
    dask.config.set({
        "distributed.scheduler.http.routes": [],  # Its web servers cannot be turned off, only emptied.
        "distributed.worker.http.routes": [],
        "distributed.worker.profile.enabled": False,
    })
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    memory = min(psutil.virtual_memory().available, MEMORY_LIMIT)
    slots = max(min(CPU_COUNT // (plan.threads or 1), memory // plan.memory), 1)
    with tempfile.TemporaryDirectory(prefix="xcsl-cluster-") as folder:
        async with (
            Scheduler(protocol="inproc", **no_dashboard) as scheduler,
            Worker(scheduler.address, nthreads=slots, memory_limit=0, local_directory=folder, **no_dashboard),
        ):
            yield scheduler.address


@asynccontextmanager
async def connect(address: str) -> AsyncIterator[Client]:
    """Leaving it cancels all tasks."""
    from distributed import Client

    notice = asyncio.get_running_loop().call_later(3, console.say, f"waiting for the scheduler at {address}")
    try:
        client = await Client(address, asynchronous=True)
    except (OSError, ValueError, asyncio.TimeoutError) as error:
        raise Failure(f"cannot reach a scheduler at {address}: {error}\n"
                      "Give the address that `dask scheduler` printed, or none to run on this machine.")
    finally:
        notice.cancel()
    async with client:
        client.unsubscribe_topic("print")  # What other people's tasks print would land in the report.
        yield client


class Driver:
    """Takes a plan up to where only gather is left."""

    def __init__(self, plan: Plan, client: Client, address: str) -> None:
        self.plan = plan
        self.client = client
        self.address = address
        self.lacks_workers = False

    async def run(self) -> None:
        slots = await self.slots()
        await self.spread(["read", self.plan.run], list(batches(self.plan.shards, slots.total())), "shard")
        partitions = [Task(range(number, number + 1)) for number in range(self.plan.partitions)]
        finished = None
        while number := (await ask("shard", "next", self.plan.run)).strip():
            if number == finished:
                raise Failure(f"round {number} left no results here; all machines must share {self.plan.run}")
            resolve = ["resolve", self.plan.run, number]
            await self.spread(resolve, partitions, "partition", f" in round {number}")
            finished = number

    async def spread(self, step: list[str], tasks: list[Task], unit: str, stage: str = "") -> None:
        slots = await self.slots()
        weight, count = sum(task.weight for task in tasks), sum(len(task.items) for task in tasks)
        futures = {
            task: self.client.submit(
                run_step, [*step, *map(str, task.items)], self.plan.threads, task.weight / weight, slots,
                key=f"xcsl-{step[0]}-{uuid.uuid4().hex}", priority=-rank, retries=RETRIES)
            for rank, task in enumerate(sorted(tasks, key=lambda task: -task.weight))
        }
        pending = {asyncio.ensure_future(self.client.gather(futures[task])): task for task in tasks}
        weight_done = count_done = 0
        while pending:
            ready, _ = await asyncio.wait(pending, timeout=TICK)
            self.check_cluster()
            for outcome in sorted(ready, key=lambda outcome: pending[outcome].items.start):
                task = pending.pop(outcome)
                ends_run = self.result(outcome, f"{step[0]} {named(unit, task.items)}{stage}")
                futures.pop(task).release()  # Or Dask would run it again if its worker left.
                weight_done += task.weight
                count_done += len(task.items)
                if ends_run:
                    needless = [later for later in futures if later.items.start > task.items.start]
                    await self.client.cancel([futures.pop(later) for later in needless])
                    pending = {outcome: task for outcome, task in pending.items() if task in futures}
                    break
            percent = 100 * weight_done // weight
            console.show_progress(self.plan, f"{percent}% done, {count_done} of {count} {unit}s{stage}")

    def result(self, outcome: asyncio.Future[tuple[int, str]], action: str) -> bool:
        """Whether the run ends at one of the task's shards."""
        from distributed import KilledWorker

        try:
            status, said = outcome.result()
        except asyncio.CancelledError:
            raise Failure(f"cannot {action}: the scheduler at {self.address} has dropped the task")
        except KilledWorker:
            raise Failure(f"cannot {action}: each worker that tried it died; see their logs")
        except Exception as error:
            raise Failure(f"cannot {action} in {RETRIES + 1} tries: {error}")
        if said:
            console.write(said)
        return status == 1

    async def slots(self) -> Counter[str]:
        """How many tasks each host runs at once. Waits for a first worker."""
        from distributed.comm import get_address_host

        slots = Counter[str]()
        while True:
            self.check_cluster()
            with suppress(OSError):  # The next check words it.
                for address, threads in (await self.client.nthreads()).items():
                    slots[get_address_host(address)] += threads
            if slots:
                return slots
            await asyncio.sleep(TICK)

    def check_cluster(self) -> None:
        if self.client.status != "running":
            raise Failure(f"lost the scheduler at {self.address}; a new run keeps the shards that were read")
        lacked_workers, self.lacks_workers = self.lacks_workers, not self.client.scheduler_info()["workers"]
        if self.lacks_workers and not lacked_workers:
            console.say(f"waiting for a worker; start one with `dask worker {self.address}`")


def batches(sizes: list[int], slots: int) -> Iterator[Task]:
    """Joins small shards into a few tasks for each slot. Only neighbours, so that tasks have an order too."""
    weights = [size + 2**16 for size in sizes]  # Even an empty shard takes a while.
    limit = min(sum(weights) // (4 * slots), 2**28)
    first = weight = 0
    for number, own in enumerate(weights):
        if weight and weight + own > limit:
            yield Task(range(first, number), weight)
            first, weight = number, 0
        weight += own
    if weight:
        yield Task(range(first, len(weights)), weight)


def named(unit: str, items: range) -> str:
    return f"{unit} {items[0]}" if len(items) == 1 else f"{unit}s {items[0]} to {items[-1]}"


# On this machine


async def call(*arguments: str, stdout: int | None = None) -> tuple[int, str]:
    """Runs xcsl-stream, which says itself what goes wrong."""
    console.write("")
    step = await asyncio.create_subprocess_exec(find_program(), *arguments, stdout=stdout, close_fds=False)
    try:
        output, _ = await step.communicate()
    finally:
        if step.returncode is None:
            step.terminate()
        status = await step.wait()
    if not 0 <= status <= NO_VERDICT:
        raise Failure(f"`xcsl-stream {' '.join(arguments[:2])}` {ending(status)}")
    return status, os.fsdecode(output or b"")


async def ask(*arguments: str) -> str:
    status, output = await call(*arguments, stdout=subprocess.PIPE)
    if status != 0:
        raise Failure(status=BAD_USAGE if status == BAD_USAGE and "plan" in arguments[:2] else NO_VERDICT)
    return output


def take_scheduler(arguments: list[str]) -> tuple[str | None, list[str]]:
    """Its address, and the arguments without it."""
    address, others, rest = None, [], iter(arguments)
    for argument in rest:
        name, has_value, value = argument.partition("=")
        if argument == "--":
            others += [argument, *rest]
        elif name != "--scheduler":
            others.append(argument)
        else:
            address = value if has_value else next(rest, "")
            if not address or address.startswith("-"):
                raise Failure("--scheduler needs an address, such as tcp://head:8786", BAD_USAGE)
    return address, others


async def validate(arguments: list[str], ungathered: list[Plan]) -> int:
    options = arguments[:arguments.index("--")] if "--" in arguments else arguments
    if "--help" in options or "-h" in options:
        print(HELP, end="", flush=True)
        return 0
    if "--version" in options:
        print("xcsl-cluster, with", await ask("--version"), end="", flush=True)
        return 0
    address, arguments = take_scheduler(arguments)
    if not importlib.util.find_spec("distributed"):
        raise Failure(f"{sys.executable} has no Dask; install the package python3-distributed", BAD_USAGE)

    planned = json.loads(await ask("shard", "plan", *arguments))
    plan = Plan(**{field: planned[field] for field in Plan.__annotations__})
    ungathered.append(plan)
    cluster = nullcontext(address) if address else local_cluster(plan)
    async with cluster as scheduler, connect(scheduler) as client:
        await Driver(plan, client, scheduler).run()
    status, _ = await call("shard", "gather", ungathered.pop().run)
    return status


async def validate_until_signal(arguments: list[str], ungathered: list[Plan]) -> int:
    loop = asyncio.get_running_loop()
    signalled = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        loop.add_signal_handler(number, signalled.set)
    run = loop.create_task(validate(arguments, ungathered))
    await asyncio.wait([run, loop.create_task(signalled.wait())], return_when=asyncio.FIRST_COMPLETED)
    if not signalled.is_set():
        return run.result()
    run.cancel()
    await asyncio.wait([run], timeout=SECONDS_TO_STOP)
    raise Failure("interrupted, so there is no verdict; a new run keeps the shards that were read")


def main() -> None:
    logging.disable()
    warnings.simplefilter("ignore")
    status = NO_VERDICT
    ungathered: list[Plan] = []
    try:
        status = asyncio.new_event_loop().run_until_complete(validate_until_signal(sys.argv[1:], ungathered))
    except Failure as failure:
        status = failure.status
        if str(failure):
            console.say(str(failure))
    except OSError as error:
        console.say(str(error))
    except BaseException as error:
        console.say(f"no verdict, after an unexpected {type(error).__name__}: {error}")
    finally:
        with suppress(BaseException):
            for plan in ungathered:  # Its reports say "no verdict", where an earlier run's might say "valid".
                subprocess.run([find_program(), "shard", "gather", plan.run],
                               stderr=subprocess.DEVNULL, close_fds=False)
        # Python would exit with 1 on an error, which means "invalid", and would wait for Dask's threads.
        os._exit(status)


if __name__ == "__main__":
    main()
