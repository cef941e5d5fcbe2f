#!/usr/bin/env python3
"""Plants synchronisation bugs in the store, and shows that loom catches each.

The bugs go into a temporary copy of the project, and are switched on one at a time. A bug counts as
caught if its scenario passes without it and fails with it. Exits with 1 if any is not caught.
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

# Most of a run is spent in loom, so optimising the store would only cost time.
BUILD = [
    *("cargo", "test", "--package=loom-tests", "--test=protocol", "--no-run"),
    "--config=profile.dev.package.loom-tests.opt-level=0",
    "--message-format=json-render-diagnostics",
]

SWITCH = """
fn is_planted(name: &str) -> bool {
    use std::{env, sync::LazyLock};
    static BUG: LazyLock<String> = LazyLock::new(|| env::var("PLANTED_BUG").unwrap());
    *BUG == name
}
"""


@dataclass(frozen=True)
class Bug:
    """Evaluates `planted` for `correct`, which stands at the `@` of `site` in `file`."""

    name: str
    file: str
    site: str
    correct: str
    planted: str
    scenario: str


BUGS = [
    Bug(
        "relaxed-end-of-write",
        "memory/version.rs",
        "store(ended, @)",
        "Ordering::Release",
        "Ordering::Relaxed",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "no-fence-before-a-stamp-is-checked",
        "memory/version.rs",
        "@;",
        "fence(Ordering::Acquire)",
        "()",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "no-fence-after-a-write-begins",
        "memory/version.rs",
        "@;",
        "fence(Ordering::Release)",
        "()",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "stamp-given-during-a-write",
        "memory/version.rs",
        "(@).then_some",
        "seen & WRITING == 0",
        "true",
        "epochs::summaries_are_whole_and_never_go_back",
    ),
    Bug(
        "stamp-that-always-holds",
        "memory/version.rs",
        "^ self.seen <= @",
        "LEASES",
        "u64::MAX",
        "reads::a_glimpse_finds_an_edge_that_is_being_turned",
    ),
    Bug(
        "write-ignores-a-lease",
        "memory/version.rs",
        "load(Ordering::Relaxed) & @",
        "!(LEASES | WRITING)",
        "u64::MAX",
        "reads::a_write_leaves_a_leased_page_to_its_reader",
    ),
    Bug(
        "change-in-place-ignores-a-lease",
        "shard/view.rs",
        "else {\n            @\n",
        "page.version.try_begin()?",
        "page.version.begin()",
        "reads::a_change_in_place_leaves_a_leased_page_to_its_reader",
    ),
    Bug(
        "lease-skips-the-gate",
        "shard/lookup.rs",
        "let gate = @;",
        "&self.views[vertex.0.get()].gate",
        "&*Box::leak(Box::default())",
        "reads::a_lease_and_the_gate_exclude_each_other",
    ),
    Bug(
        "slot-reused-under-a-pin",
        "shard/state.rs",
        "release(@, |slots|",
        "&self.readers",
        "&*Box::leak(Box::new(Arc::new(Readers::new(1))))",
        "vertices::single_calls_reuse_a_slot_against_neighbors",
    ),
    Bug(
        "old-shards-freed-under-a-pin",
        "ingest/live.rs",
        "@;",
        "self.readers.wait()",
        "()",
        "reads::shrinking_keeps_the_old_shards_for_their_readers",
    ),
    Bug(
        "dead-slot-kept-by-a-waiting-write",
        "shard/state.rs",
        "@;",
        "self.readers.renumber()",
        "()",
        "direct::a_write_does_not_use_a_slot_that_has_changed_hands",
    ),
    Bug(
        "old-shards-slot-kept-by-a-waiting-write",
        "ingest/live.rs",
        "@;",
        "self.readers.renumber()",
        "()",
        "direct::a_write_does_not_use_a_slot_from_before_shrinking",
    ),
    Bug(
        "reader-waits-for-a-failed-write",
        "shard/lookup.rs",
        "= @;",
        "health.is_some_and(Health::has_failed)",
        "false",
        "failure::a_half_changed_shard_strands_no_reader_and_gets_into_no_snapshot",
    ),
    Bug(
        "snapshot-of-a-failed-store",
        "ingest/committing/shared.rs",
        "@;\n        let snapshot",
        "self.live.health.check_not_failed()?",
        "()",
        "failure::a_half_changed_shard_strands_no_reader_and_gets_into_no_snapshot",
    ),
    Bug(
        "single-call-overtakes-the-epoch-in-flight",
        "ingest/submitting/engine.rs",
        "@ && self.shared.journal()",
        "self.queue.is_idle()",
        "self.queue.receiver.is_empty()",
        "order::a_single_call_follows_a_queued_batch",
    ),
    Bug(
        "direct-batch-overtakes-the-queue",
        "ingest/submitting/engine.rs",
        "&& @",
        "self.is_unobstructed()",
        "true",
        "direct::a_direct_batch_follows_a_queued_one",
    ),
    Bug(
        "direct-batch-after-the-close",
        "ingest/committing/shared.rs",
        "@;",
        "self.live.health.check_open()?",
        "()",
        "direct::closing_against_submit",
    ),
    Bug(
        "direct-try-after-the-close",
        "ingest/submitting/engine.rs",
        "@;",
        "self.shared.live.health.check_open().ok()?",
        "()",
        "direct::closing_against_try_submit",
    ),
    Bug(
        "committer-rests-on-a-batch",
        "ingest/queue.rs",
        "if @",
        "!self.receiver.is_empty()",
        "false",
        "pool::the_committer_never_rests_on_a_batch",
    ),
    Bug(
        "committer-rests-on-a-snapshot-request",
        "ingest/queue.rs",
        "else if @",
        "wants_snapshots",
        "false",
        "epochs::two_async_snapshots_are_both_answered",
    ),
    Bug(
        "committer-rests-on-a-waiting-sender",
        "ingest/queue.rs",
        "|| @",
        "self.room.has_waiters()",
        "false",
        "waiting::a_neglected_sender_does_not_hold_up_the_next",
    ),
    Bug(
        "tenant-closes-without-waiting",
        "ingest/submitting/engine.rs",
        "until(|| @)",
        "finished.lock().then_some(())",
        "Some(())",
        "pool::closing_one_tenant_commits_its_queue_and_spares_the_other",
    ),
    Bug(
        "no-wake-up-when-the-queue-has-room",
        "ingest/committing/committer.rs",
        "notify_some(@)",
        "self.reinforcements",
        "0",
        "waiting::senders_wait_for_a_full_queue_and_all_get_in",
    ),
    Bug(
        "no-fence-before-awaited-is-read",
        "ingest/committing/bulletin.rs",
        "@;\n        self.turns",
        "fence(Ordering::SeqCst)",
        "()",
        "waiting::waiting_for_an_epoch_against_a_single_call",
    ),
    Bug(
        "later-wait-overwrites-awaited",
        "ingest/committing/bulletin.rs",
        "@;",
        "self.awaited.fetch_min(epoch, Ordering::Release)",
        "self.awaited.swap(epoch, Ordering::Release)",
        "waiting::a_wait_for_a_later_epoch_does_not_hide_one_for_the_next",
    ),
    Bug(
        "waiter-checks-before-it-registers",
        "ingest/waiting/signal.rs",
        "@",
        "registration.set(context.waker().clone());\n"
        "            check().map_or(Poll::Pending, Poll::Ready)",
        "let answer = check(); registration.set(context.waker().clone());\n"
        "answer.map_or(Poll::Pending, Poll::Ready)",
        "waiting::waiting_for_an_epoch_against_a_batch",
    ),
    Bug(
        "ticket-keeps-its-first-waker",
        "ingest/waiting/ticket.rs",
        "@;",
        "std::mem::swap(&mut letterbox.waker, &mut waker)",
        "letterbox.waker = letterbox.waker.take().or(waker.take())",
        "waiting::a_ticket_wakes_the_task_that_polled_it_last",
    ),
    Bug(
        "snapshot-requests-accepted-after-the-stop",
        "ingest/committing/committer.rs",
        "prepare_snapshots(&mut state, @)",
        "true",
        "false",
        "shutdown::closing_against_an_async_snapshot",
    ),
    Bug(
        "sharer-takes-no-latches",
        "ingest/committing/single.rs",
        "let latches = @.then",
        "share.is_some()",
        "false",
        "sharing::two_sharers_of_one_pair_take_turns",
    ),
    Bug(
        "sharer-publishes-out-of-turn",
        "ingest/committing/bulletin.rs",
        "|stamp| @ &&",
        "self.epoch() + 1 >= epoch",
        "true",
        "sharing::sharers_of_different_shards_publish_in_turn",
    ),
    Bug(
        "failure-out-of-turn",
        "health.rs",
        "@;",
        "wait()",
        "()",
        "sharing::no_epoch_is_published_after_a_failure_on_another_shard",
    ),
    Bug(
        "claims-not-begun-anew",
        "ingest/committing/single.rs",
        "inspect(|_| @)",
        "self.bulletin.begin_claims()",
        "if self.bulletin.epoch() == 0 { self.bulletin.begin_claims() }",
        "sharing::a_sharer_that_comes_late_waits_for_a_batch",
    ),
    Bug(
        "no-fence-before-a-sleeper-looks",
        "ingest/committing/turns.rs",
        "@;",
        "fence(Ordering::SeqCst)",
        "()",
        "sharing::a_sharer_that_sleeps_is_woken_for_its_turn",
    ),
    Bug(
        "jam-lowered-by-an-earlier-sleeper",
        "ingest/committing/turns.rs",
        "@;",
        "self.jammed.fetch_max(epoch, Ordering::Release)",
        "self.jammed.swap(epoch, Ordering::Release)",
        "turns::two_sleepers_are_both_woken_and_the_jam_ends",
    ),
    Bug(
        "jam-ended-by-an-earlier-sleeper",
        "ingest/committing/turns.rs",
        "let _ = @;",
        "(self.jammed).compare_exchange(epoch, 0, Ordering::Relaxed, Ordering::Relaxed)",
        "Ok(self.jammed.swap(0, Ordering::Relaxed))",
        "turns::two_sleepers_are_both_woken_and_the_jam_ends",
    ),
    # It lies within the last one's site, so it must be planted after that.
    Bug(
        "jam-that-never-ends",
        "ingest/committing/turns.rs",
        "compare_exchange(epoch, @,",
        "0",
        "epoch",
        "sharing::an_update_that_was_seen_comes_before_one_that_begins_later",
    ),
    Bug(
        "failure-wakes-sleepers-only-in-a-jam",
        "ingest/committing/turns.rs",
        "!= 0 || @ {",
        "has_failed",
        "false",
        "turns::a_failure_wakes_both_sleepers_behind_it",
    ),
    Bug(
        "lock-closed-without-waiting-for-sharers",
        "ingest/committing/lock.rs",
        "let have_left = @;",
        "self.sharers.iter().all(is_zero)",
        "true",
        "sharing::a_snapshot_waits_for_sharers_and_keeps_others_out",
    ),
    Bug(
        "sharer-does-not-look-again",
        "ingest/committing/lock.rs",
        "if @ {",
        "self.stage.load(Ordering::Acquire) == OPEN",
        "true",
        "sharing::a_sharer_that_comes_late_waits_for_a_batch",
    ),
    Bug(
        "sharer-uses-a-half-changed-shard",
        "ingest/committing/single.rs",
        "is not used.\n        @;",
        "self.live.health.check_open()?",
        "()",
        "sharing::a_shard_that_a_sharer_left_half_changed_is_not_used",
    ),
    Bug(
        "visit-without-the-latch",
        "ingest/committing/single.rs",
        "let is_usable = @ &&",
        "latch.is_some()",
        "true",
        "sharing::a_sharer_visits_a_shard_that_another_uses",
    ),
    Bug(
        "shortcut-taken-during-a-commit",
        "shard/shortcuts/reads.rs",
        "stamp_if(@)?",
        "is_live",
        "false",
        "shortcuts::a_shortcut_finds_an_edge_that_is_being_turned",
    ),
    Bug(
        "shortcuts-of-a-removed-vertexs-neighbours-kept",
        "ingest/committing/keeper.rs",
        "if @ {",
        "update.kind == UpdateKind::RemoveVertex",
        "false",
        "shortcuts::a_removal_beside_the_making_of_shortcuts_is_not_lost",
    ),
    Bug(
        "shortcuts-given-up-without-suspending-them",
        "ingest/committing/keeper.rs",
        "let _never_ended = @;",
        "shortcuts.version.begin()",
        "shortcuts.version.resume()",
        "shortcuts::shortcuts_that_are_given_up_mislead_no_reader",
    ),
    Bug(
        "listed-vertices-not-renewed",
        "ingest/committing/tending.rs",
        "renew(&table, @)",
        "ids",
        "&ids[..0]",
        "shortcuts::a_removal_beside_the_making_of_shortcuts_is_not_lost",
    ),
    Bug(
        "shortcuts-adopted-without-the-last-list",
        "ingest/committing/keeper.rs",
        "|| !@ {",
        "self.renew(&table, live)",
        "true",
        "shortcuts::an_edge_beside_the_making_of_shortcuts_is_not_lost",
    ),
    Bug(
        "shortcuts-of-old-shards-adopted",
        "ingest/committing/keeper.rs",
        "let is_near = @",
        "matches!(self.stage, Stage::Listing)",
        "true",
        "shortcuts::shortcuts_that_were_begun_before_shrinking_are_not_adopted",
    ),
    Bug(
        "reader-wakes-the-committer",
        "ingest/submitting/engine.rs",
        "@;",
        "self.shared.note_reads(reads)",
        "drop(self.queue.request_snapshot())",
        "stalls::a_reader_that_asks_for_shortcuts_holds_up_no_write",
    ),
    Bug(
        "write-waits-for-a-pin",
        "memory/readers.rs",
        "let (phase, due) = @;\n        if",
        "readers.advance()",
        "readers.wait(); readers.advance()",
        "stalls::a_lease_holds_up_no_write",
    ),
    Bug(
        "bell-rung-before-the-mark",
        "ingest/chores.rs",
        "@;",
        "self.entry.is_due.swap(1, Ordering::Release);\n        self.bell.ring()",
        "self.bell.ring(); self.entry.is_due.swap(1, Ordering::Release);",
        "chores::a_request_is_never_slept_through",
    ),
    Bug(
        "unfinished-chore-is-forgotten",
        "ingest/chores.rs",
        "(@).then_some(next)",
        "!work()",
        "work(); false",
        "stalls::shortcuts_are_given_up_beside_their_reader_and_freed_after_it",
    ),
    Bug(
        "close-does-not-wait-for-the-chore",
        "ingest/chores.rs",
        "let _work = @;",
        "self.entry.work.lock().take()",
        "self.entry.work.try_lock().and_then(|mut work| work.take())",
        "chores::closing_a_tenant_ends_the_making_of_its_shortcuts",
    ),
    Bug(
        "term-read-before-the-lock",
        "server/net/loans.rs",
        "= @;",
        "(conversation.lock(), term.is_over())",
        "let is_over = term.is_over(); (conversation.lock(), is_over)",
        "loans::bytes_that_arrive_around_a_loan_are_read",
    ),
    Bug(
        "borrower-is-not-woken",
        "server/net/loans.rs",
        "let _ = @;",
        "self.0.try_send(())",
        "Ok(())",
        "loans::bytes_wake_the_borrower",
    ),
    Bug(
        "loans-pile-up",
        "server/net/loans.rs",
        "&& @",
        "last_loan.as_ref().is_none_or(L::has_ended)",
        "true",
        "loans::a_second_loan_starts_only_after_the_first",
    ),
    Bug(
        "borrower-keeps-a-conversation-that-is-cut-off",
        "server/net/loans.rs",
        "@;",
        "*self.0.lock() = None",
        "()",
        "loans::a_conversation_ends_with_its_host",
    ),
]


def plant(copy: Path, bugs: list[Bug]) -> None:
    """Puts each bug behind a switch, so that one build serves for all."""
    for bug in bugs:
        path = copy / "src" / bug.file
        source = path.read_text(encoding="utf-8")
        site = bug.site.replace("@", bug.correct)
        if source.count(site) != 1:
            sys.exit(f"{bug.name}: src/{bug.file} does not have exactly one {site!r}")
        choice = (
            f'(if crate::is_planted("{bug.name}") '
            f"{{ {bug.planted} }} else {{ {bug.correct} }})"
        )
        switched = source.replace(site, bug.site.replace("@", choice))
        path.write_text(switched, encoding="utf-8")
    with (copy / "loom-tests/src/lib.rs").open("a", encoding="utf-8") as root:
        root.write(SWITCH)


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


def failure(binary: str, scenario: str, bug: str = "") -> str | None:
    """What the scenario fails with when this bug is on, or None if it passes."""
    ran = subprocess.run(
        [binary, "--exact", scenario],
        env={**os.environ, "PLANTED_BUG": bug},
        capture_output=True,
        text=True,
        check=False,
    )
    if ran.returncode == 0 and " 1 passed" in ran.stdout:
        return None
    _, found, report = ran.stderr.partition("model failed: ")
    if not found:
        sys.exit(f"{scenario} neither passed nor failed:\n{ran.stdout}{ran.stderr}")
    return " ".join(" ".join(report.splitlines()[1:]).split())


def is_caught(binary: str, bug: Bug) -> bool:
    """Reports what the bug's scenario does with it."""
    report = failure(binary, bug.scenario, bug.name)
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
        # `copy` gives the files new times, so that cargo never reuses the build of other bugs.
        ignore = shutil.ignore_patterns("target", ".*")
        shutil.copytree(PROJECT, copy, ignore=ignore, copy_function=shutil.copy)
        plant(copy, bugs)
        binary = build(copy)
        for scenario in sorted({bug.scenario for bug in bugs}):
            if (report := failure(binary, scenario)) is not None:
                sys.exit(f"{scenario} fails with no bug planted: {report}")
        caught = sum(is_caught(binary, bug) for bug in bugs)
    print(f"{caught} of {len(bugs)} bugs caught")
    return 0 if caught == len(bugs) else 1


if __name__ == "__main__":
    sys.exit(main())
