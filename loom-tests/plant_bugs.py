#!/usr/bin/env python3
"""Plants synchronisation bugs in the store, one at a time, and shows that loom catches each.

The bugs go into a temporary copy of the project. A bug counts as caught if its scenario passes
without it, and with it compiles and fails. Exits with 1 if any is not caught.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent

# Each bug is compiled once and found within a few schedules, so optimising would only cost time.
BUILD = [
    *("cargo", "test", "--package=loom-tests", "--test=protocol", "--no-run"),
    "--config=profile.dev.package.loom-tests.opt-level=0",
    "--message-format=json-render-diagnostics",
]


@dataclass(frozen=True)
class Bug:
    """Replaces `correct`, which must occur once in `file`, by `planted`."""

    name: str
    file: str
    correct: str
    planted: str
    scenario: str


BUGS = [
    Bug(
        "relaxed-summary-stamp",
        "merge/summary.rs",
        "summary.epoch * 2, Ordering::Release",
        "summary.epoch * 2, Ordering::Relaxed",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "no-fence-in-summary-read",
        "merge/summary.rs",
        "fence(Ordering::Acquire);",
        "",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "summary-published-before-its-words",
        "merge/summary.rs",
        "summary.epoch * 2 - 1",
        "summary.epoch * 2",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "relaxed-stop-flag",
        "ingest/health.rs",
        "fetch_or(STOPPED, Ordering::Release)",
        "fetch_or(STOPPED, Ordering::Relaxed)",
        "shutdown::closing_against_a_wait_for_a_single_call",
    ),
    Bug(
        "single-call-overtakes-the-epoch-in-flight",
        "ingest/engine.rs",
        "is_idle() {\n            return self.store.commit_one",
        "len() == 0 { return self.store.commit_one",
        "order::a_single_call_follows_a_queued_batch",
    ),
    Bug(
        "snapshot-without-the-commit-lock",
        "ingest/store.rs",
        "self.freeze(&self.order.lock())",
        "self.freeze(&Order::default())",
        "epochs::a_snapshot_shows_all_of_a_batch_on_the_pool_or_none",
    ),
    Bug(
        "slot-reuse-noticed-an-epoch-late",
        "ingest/live.rs",
        "epoch + 2)",
        "epoch + 3)",
        "vertices::single_calls_reuse_a_slot_against_neighbors",
    ),
    Bug(
        "health-checked-before-the-shard-lock",
        "ingest/live.rs",
        "let shard = self.shards[index].read();\n        self.health.check_whole()?;",
        "self.health.check_whole()?; let shard = self.shards[index].read();",
        "failure::nobody_reads_a_shard_that_a_failure_left_half_changed",
    ),
    Bug(
        "no-wake-up-when-the-queue-has-room",
        "ingest/committer.rs",
        "self.queue.room.notify();",
        "",
        "waiting::senders_wait_for_a_full_queue_and_all_get_in",
    ),
    Bug(
        "waiter-checks-before-it-registers",
        "ingest/signal.rs",
        "registration.set(context.waker().clone());\n"
        "            check().map_or(Poll::Pending, Poll::Ready)",
        "let answer = check(); registration.set(context.waker().clone());"
        "answer.map_or(Poll::Pending, Poll::Ready)",
        "waiting::waiting_for_an_epoch_against_a_batch",
    ),
    Bug(
        "ticket-keeps-its-first-waker",
        "ingest/ticket.rs",
        "std::mem::swap(&mut slot.waker, &mut waker);",
        "slot.waker = slot.waker.take().or(waker.take());",
        "waiting::a_ticket_wakes_the_task_that_polled_it_last",
    ),
    Bug(
        "snapshot-requests-accepted-after-the-stop",
        "ingest/committer.rs",
        "prepare_snapshots(&order, true)",
        "prepare_snapshots(&order, false)",
        "shutdown::closing_against_an_async_snapshot",
    ),
]


def build(copy: Path) -> str:
    """Compiles the scenarios, and returns the path of their binary."""
    target = os.environ.get("CARGO_TARGET_DIR", PROJECT / "target" / "planted")
    command = [*BUILD, f"--target-dir={Path(target).resolve()}"]
    built = subprocess.run(
        command, cwd=copy, capture_output=True, text=True, check=False
    )
    if built.returncode != 0:
        sys.exit(f"the scenarios do not compile:\n{built.stderr}")
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    return next(
        str(message["executable"]) for message in messages if message.get("executable")
    )


def failure(binary: str, scenario: str) -> str | None:
    """What the scenario fails with, or None if it passes."""
    ran = subprocess.run(
        [binary, "--exact", scenario], capture_output=True, text=True, check=False
    )
    if ran.returncode == 0 and " 1 passed" in ran.stdout:
        return None
    _, found, report = ran.stderr.partition("model failed: ")
    if not found:
        sys.exit(f"{scenario} neither passed nor failed:\n{ran.stdout}{ran.stderr}")
    return " ".join(" ".join(report.splitlines()[1:]).split())


def is_caught(copy: Path, bug: Bug) -> bool:
    """Plants the bug, reports what its scenario does, and takes the bug out again."""
    path = copy / "src" / bug.file
    source = path.read_text(encoding="utf-8")
    if source.count(bug.correct) != 1:
        sys.exit(
            f"{bug.name}: src/{bug.file} no longer has exactly one {bug.correct!r}"
        )
    path.write_text(source.replace(bug.correct, bug.planted), encoding="utf-8")
    report = failure(build(copy), bug.scenario)
    path.write_text(source, encoding="utf-8")
    # An outcome that has gone missing shows a change in behaviour, but not the fault.
    caught = report is not None and not report.startswith("no schedule gave")
    print(f"{'caught' if caught else 'MISSED'} {bug.name}\n    {bug.scenario}")
    print(f"    {(report or 'passed')[:96]}", flush=True)
    return caught


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="BUG", help="the bugs to plant (default: all)"
    )
    parser.add_argument(
        "--list", action="store_true", help="print the names of the bugs"
    )
    arguments = parser.parse_args()
    known = {bug.name: bug for bug in BUGS}
    if arguments.list:
        print(*known, sep="\n")
        return 0
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"no such bug: {', '.join(unknown)} (see --list)")
    bugs = [known[name] for name in arguments.names] or BUGS

    with tempfile.TemporaryDirectory() as directory:
        copy = Path(directory) / "shardgraph"
        # `copy` gives the files new times, so that cargo never reuses a build with a bug in it.
        ignore = shutil.ignore_patterns("target", ".*")
        shutil.copytree(PROJECT, copy, ignore=ignore, copy_function=shutil.copy)
        binary = build(copy)
        for scenario in sorted({bug.scenario for bug in bugs}):
            if (report := failure(binary, scenario)) is not None:
                sys.exit(f"{scenario} fails with no bug planted: {report}")
        caught = sum(is_caught(copy, bug) for bug in bugs)
    print(f"{caught} of {len(bugs)} bugs caught")
    return 0 if caught == len(bugs) else 1


if __name__ == "__main__":
    sys.exit(main())
