"""Whatever goes wrong, the answer is right or there is none, and no process is left."""

import os
import signal
import socket
import sys

import pytest
from conftest import finish, has_ended, wait_until


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


def assert_ends(run, status, *words):
    assert (run.returncode, run.stdout) == (status, ""), run.stderr
    assert "Traceback" not in run.stderr
    for word in words:
        assert word in run.stderr


def test_refuses_an_unshardable_rule_before_it_looks_for_the_scheduler(shop, closed_port):
    (shop.folder / "rules.xcsl").write_text("""<cs><constraint id="ascending">
        <selector selexp="row"/><cc>@id > preceding::row[1]/@id</cc></constraint></cs>""")
    assert_ends(shop.run("--scheduler", closed_port), 2, "ascending")


def test_refuses_an_empty_address(shop):
    assert_ends(shop.run("--scheduler="), 2, "--scheduler needs an address")


def test_needs_dask_for_all_but_help(shop):
    without_packages = [sys.executable, "-I", "-S"]
    assert_ends(shop.run(python=without_packages), 2, "install the package python3-distributed")
    for option in "--help", "--version":
        run = shop.run(option, python=without_packages)
        assert run.returncode == 0 and "xcsl-cluster" in run.stdout


def test_gives_up_on_an_unreachable_scheduler(shop, closed_port):
    impatient = {**os.environ, "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "200ms"}
    assert_ends(shop.run("--scheduler", closed_port, env=impatient), 3, "cannot reach", closed_port)


def test_waits_for_workers_and_outlives_a_killed_one(shop, empty_cluster):
    shop.stall_first_read()
    driver = shop.start("--scheduler", empty_cluster.address)
    assert "waiting for a worker" in driver.stderr.readline()
    worker = empty_cluster.add_worker()
    step = shop.stalled_step()
    worker.kill()
    wait_until(lambda: has_ended(step))
    empty_cluster.add_worker()
    shop.assert_agrees(finish(driver))


def test_gives_up_when_the_scheduler_dies(shop, empty_cluster):
    shop.stall_first_read()
    empty_cluster.add_worker()
    driver = shop.start("--scheduler", empty_cluster.address)
    step = shop.stalled_step()
    empty_cluster.scheduler.kill()
    assert_ends(finish(driver), 3, "lost the scheduler")
    wait_until(lambda: has_ended(step))


def test_gives_up_on_a_task_that_keeps_failing(shop, scheduler):
    shop.before_each_step('[ "$2 $4" != "read 4" ] || { echo >>"$shop/tries"; echo disk full >&2; exit 3; }')
    assert_ends(shop.run(scheduler), 3, "cannot read shard 4", "disk full")
    assert (shop.folder / "tries").read_text() == "\n" * 3


def test_a_failed_run_replaces_the_reports_of_an_earlier_one(shop, scheduler):
    (shop.folder / "stats.json").write_text('{"complete": true}')
    shop.before_each_step('[ "$2" != read ] || exit 3')
    assert_ends(shop.run(scheduler, "--stats", "stats.json"), 3)
    assert '"complete": false' in (shop.folder / "stats.json").read_text()


def test_gives_no_verdict_if_files_vanish_before_gather(shop, scheduler):
    shop.before_each_step('[ "$2" != gather ] || find "$shop/work" -type f ! -path "$3/*" -delete')
    assert_ends(shop.run(scheduler), 3)


def test_gives_no_verdict_after_an_exception(shop):
    shop.before_each_step("echo {}; exit")
    assert_ends(shop.run(), 3, "unexpected KeyError")


def test_ctrl_c_leaves_no_process(shop):
    shop.stall_first_read("trap '' INT; exec sleep 600")
    driver = shop.start()
    step = shop.stalled_step()
    os.killpg(driver.pid, signal.SIGINT)
    assert_ends(finish(driver), 3, "interrupted")
    assert has_ended(step)


@pytest.mark.parametrize("number, status", [(signal.SIGTERM, 3), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_ends_the_steps_on_other_workers(shop, scheduler, number, status):
    shop.stall_first_read()
    driver = shop.start(scheduler)
    step = shop.stalled_step()
    driver.send_signal(number)
    assert_ends(finish(driver), status)
    wait_until(lambda: has_ended(step))
