//! A torn tail is dropped and reported. Damage before it is refused, and can be salvaged.

use std::fs;

use shardgraph::durable::{Dropped, Durable, DurableError};
use shardgraph::io::Labels;
use test_support::server::wait_until;

use crate::home::{FIRST_SEGMENT, Home, plain};

/// The size of a segment's header, and of a seal.
const HEADER: usize = 32;

/// A closed directory with a frame for each of three edges, and where in its log each frame ends.
fn three_frames() -> (Home, Vec<usize>) {
    let home = Home::new();
    let durable = home.open();
    let insert = |v| {
        durable.graph().insert_edge(1, v).unwrap();
        durable.status().log_bytes as usize
    };
    let ends = Vec::from_iter([HEADER].into_iter().chain((2..5).map(insert)));
    drop(durable);
    // A test that was held up has had a seal written in between.
    let is_even = ends
        .windows(2)
        .all(|pair| pair[1] - pair[0] == ends[1] - HEADER);
    if is_even && ends[1] < 3 * HEADER {
        (home, ends)
    } else {
        three_frames()
    }
}

fn with_log(home: &Home, edit: impl FnOnce(&mut Vec<u8>)) -> Home {
    let (copy, mut log) = (home.copy(), fs::read(home.path(FIRST_SEGMENT)).unwrap());
    edit(&mut log);
    fs::write(copy.path(FIRST_SEGMENT), log).unwrap();
    copy
}

fn salvage(home: &Home) -> Durable {
    home.lock()
        .salvage(true)
        .open(&plain(), &Labels::new())
        .unwrap()
}

#[track_caller]
fn assert_damaged(home: &Home, name: &str, at: usize) {
    let before = home.files();
    let Err(DurableError::DamagedLog { path, offset, .. }) = home.try_open() else {
        panic!("no damage at {at}");
    };
    assert_eq!((path, offset), (home.path(name), at as u64));
    assert_eq!(home.files(), before);
}

#[test]
fn a_log_cut_at_any_byte_keeps_its_whole_frames() {
    let (home, ends) = three_frames();
    for len in HEADER..ends[3] {
        let whole = ends.iter().rposition(|&end| end <= len).unwrap();
        let home = with_log(&home, |log| log.truncate(len));
        let is_torn = fs::read(home.path(FIRST_SEGMENT)).unwrap()[ends[whole]..]
            .iter()
            .any(|&byte| byte != 0);
        let durable = home.open();
        assert_eq!(durable.graph().edge_count(), whole);
        match &durable.recovery().dropped {
            Some(Dropped::TornTail { offset, .. }) => assert_eq!(*offset as usize, ends[whole]),
            dropped => assert!(dropped.is_none() && !is_torn),
        }
        durable.graph().insert_edge(8, 9).unwrap();
        drop(durable);
        let durable = home.open();
        assert_eq!(durable.graph().edge_count(), whole + 1);
        assert_eq!(durable.recovery().dropped, None);
    }
}

#[test]
fn a_change_to_any_acknowledged_byte_is_refused_with_its_place() {
    let (home, ends) = three_frames();
    for at in 0..ends[3] {
        let start = ends.iter().rfind(|&&end| end <= at).map_or(0, |&end| end);
        assert_damaged(
            &with_log(&home, |log| log[at] ^= 1 << (at % 8)),
            FIRST_SEGMENT,
            start,
        );
    }
}

#[test]
fn an_idle_log_is_sealed_so_that_its_last_frame_is_guarded_after_a_kill() {
    let home = Home::new();
    let durable = home.open();
    durable.graph().insert_edge(1, 2).unwrap();
    wait_until("the log is sealed", || {
        durable.status().log_bytes as usize > 3 * HEADER
    });
    assert_damaged(
        &with_log(&home, |log| log[2 * HEADER] ^= 1),
        FIRST_SEGMENT,
        HEADER,
    );
}

#[test]
fn damage_is_told_from_a_torn_tail_however_far_the_next_frame_is() {
    let home = Home::new();
    let durable = home.open();
    let edges = (0..30_000).map(|v| shardgraph::Update::insert_edge(u64::MAX, v));
    durable.graph().submit(edges).unwrap().wait().unwrap();
    drop(durable);
    assert_damaged(
        &with_log(&home, |log| log[HEADER..100_000].fill(0)),
        FIRST_SEGMENT,
        HEADER,
    );
}

#[test]
fn a_salvage_keeps_what_comes_before_the_damage_and_a_copy_of_the_rest() {
    let (home, ends) = three_frames();
    let home = with_log(&home, |log| log[ends[2] - 1] ^= 1);
    let damaged = fs::read(home.path(FIRST_SEGMENT)).unwrap();
    let durable = salvage(&home);
    let dropped = &durable.recovery().dropped;
    assert!(matches!(dropped, Some(Dropped::Damage { offset, .. }) if *offset == ends[1] as u64));
    assert_eq!(durable.graph().edge_count(), 1);
    durable.graph().insert_edge(8, 9).unwrap();
    drop(durable);
    assert_eq!(home.open().graph().edge_count(), 2);
    assert_eq!(home.files()["0000000001.log.damaged"], damaged);
}

#[test]
fn a_segment_that_is_missing_or_short_is_damage() {
    // A checkpoint that fails leaves the segment that it began.
    let home = Home::new();
    let durable = home.open();
    for v in 2..4 {
        durable.graph().insert_edge(1, v).unwrap();
        let obstacle = home.path(&format!("000000000{v}.sg.tmp"));
        fs::create_dir(&obstacle).unwrap();
        assert!(durable.checkpoint().is_err());
        fs::remove_dir(obstacle).unwrap();
    }
    drop(durable);
    assert_eq!(home.copy().open().graph().edge_count(), 2);

    assert_damaged(
        &with_log(&home, |log| log.truncate(HEADER + 9)),
        FIRST_SEGMENT,
        HEADER,
    );
    assert_damaged(
        &with_log(&home, |log| log.truncate(HEADER)),
        "0000000002.log",
        0,
    );
    fs::remove_file(home.path("0000000002.log")).unwrap();
    assert_damaged(&home, "0000000002.log", 0);
    assert_eq!(salvage(&home).graph().edge_count(), 1);
}

#[test]
fn a_checkpoint_that_is_missing_or_damaged_is_never_started_afresh() {
    let (home, _) = three_frames();
    home.open().checkpoint().unwrap();
    for name in ["0000000002.sg", "0000000002.manifest"] {
        let (copy, mut content) = (home.copy(), fs::read(home.path(name)).unwrap());
        content[20] ^= 1;
        fs::write(copy.path(name), content).unwrap();
        assert!(copy.try_open().unwrap_err().to_string().contains(name));
        fs::remove_file(copy.path(name)).unwrap();
        assert!(copy.try_open().unwrap_err().to_string().contains(name));
    }
}
