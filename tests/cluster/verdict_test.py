"""xcsl-cluster answers as `xcsl-stream --collection` does."""

import json
import os
import pty
import sys
from contextlib import suppress

from conftest import finish

# Runs the script that follows, and ends it before it can bind or reach an address beyond loopback.
LOOPBACK_ONLY = [sys.executable, "-c", """import os, runpy, sys
def audit(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and arguments[1][0] != "127.0.0.1":
        print(event, arguments[1], file=sys.stderr, flush=True)
        os._exit(99)
sys.addaudithook(audit)
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")"""]


def test_agrees_on_its_own_cluster_which_keeps_to_loopback_and_leaves_nothing(shop, tmp_path_factory):
    before, scratch = set(shop.folder.iterdir()), tmp_path_factory.mktemp("scratch")
    run = shop.run(python=LOOPBACK_ONLY, env={**os.environ, "TMPDIR": str(scratch)})
    shop.assert_agrees(run)
    assert run.stdout.count("There is no customer") == 5
    assert run.stderr == ""
    assert set(shop.folder.iterdir()) - before == {shop.folder / "work"}
    assert not list(scratch.iterdir())


def test_agrees_on_a_scheduler_and_passes_options_on(shop, scheduler):
    options = ["--format", "jsonl", "--threads", "3", "--"]
    shop.shards[0] = shop.shards[0].rename(shop.folder / "--scheduler")
    shop.before_each_step('[ "$2" != read ] || echo "$*" >>"$shop/reads"')
    shop.assert_agrees(shop.run(*scheduler.split("="), *options), *options)
    assert all("--threads 3" in read for read in (shop.folder / "reads").read_text().splitlines())


def test_reads_again_only_what_changed(shop, scheduler):
    shop.write_shards(200)
    shop.assert_agrees(shop.run(scheduler))
    changed = shop.shards[77]
    changed.write_text(changed.read_text().replace('id="c77-1"', 'id="gone"'))
    run = shop.run(scheduler, "--stats", "stats.json")
    shop.assert_agrees(run)
    assert "There is no customer c77-1." in run.stdout
    assert json.loads((shop.folder / "stats.json").read_text())["bytes"] == changed.stat().st_size


def test_reads_again_what_is_damaged_in_the_work_folder(shop, scheduler):
    shop.run(scheduler)
    largest = max((file for file in shop.folder.glob("work/**/*") if file.is_file()), key=os.path.getsize)
    content = bytearray(largest.read_bytes())
    content[len(content) // 2] ^= 1
    largest.write_bytes(content)
    shop.assert_agrees(shop.run(scheduler))


def test_cancels_the_shards_after_a_malformed_one(shop, scheduler):
    shop.shards[2].write_text("<shop><order></shop>")
    shop.before_each_step('[ "$2 $4" != "read 5" ] || exec cat')
    run = shop.run(scheduler)
    shop.assert_agrees(run)
    assert run.returncode == 3
    assert "part 2.xml" in run.stdout + run.stderr


def test_shows_progress_in_lines_if_asked(shop, scheduler):
    shop.stall_first_read()
    driver = shop.start(scheduler, "--progress")
    assert driver.stderr.readline().startswith("progress: ")
    shop.stalled_step().kill()
    shop.assert_agrees(finish(driver))


def test_shows_and_erases_a_status_line_on_a_terminal(shop, scheduler):
    screen, terminal = pty.openpty()
    # The leader of a new session makes the first terminal that it opens its own.
    take_terminal = ["sh", "-c", f'TERM=xterm exec "$@" 2<>{os.ttyname(terminal)}', "sh"]
    run = shop.run(scheduler, python=take_terminal)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as output, suppress(OSError):
        while piece := output.read(4096):
            shown += piece
    shop.assert_agrees(run)
    assert b"100% done, 6 of 6 shards" in shown
    assert shown.endswith(b"\r\x1b[K") and b"\n" not in shown
