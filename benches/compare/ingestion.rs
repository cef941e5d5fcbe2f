//! The sections that time whole streams.

use crate::plot;
use crate::report::Target::{self, AtLeast, AtMost};
use crate::report::{rate, rate_row, rounds, row, seconds};
use crate::trial::{Contender, Outcome, Trial, run_all};
use crate::workload::{Workload, scramble};

fn trial(contender: Contender, workload: Workload) -> Trial {
    Trial {
        contender,
        workload,
        ..Trial::default()
    }
}

fn ours(workload: Workload) -> Trial {
    trial(Contender::Shardgraph, workload)
}

fn versus_baseline(name: &str, workload: Workload, target: f64) -> [Outcome; 2] {
    let [a, b] = run_all(
        rounds(),
        [ours(workload), trial(Contender::Baseline, workload)],
    );
    // Under churn the two producers race for repeated pairs, so the results differ a little.
    let slack = if workload == Workload::Churn {
        0.01
    } else {
        0.0
    };
    assert!(
        (a.edges / b.edges - 1.0).abs() <= slack,
        "{} edges against {}",
        a.edges,
        b.edges
    );
    rate_row(
        format!("{name}, over the baseline"),
        [a.rate, b.rate],
        AtLeast(target),
    );
    [a, b]
}

pub(crate) fn against_the_baseline() {
    let [rmat, baseline] = versus_baseline("ingestion, R-MAT", Workload::Rmat, 7.0);
    let from = format!("the baseline takes {:.1}", baseline.bytes_per_edge);
    row(
        "bytes per edge, R-MAT",
        rmat.bytes_per_edge,
        AtMost(12.0),
        from,
    );
    let from = "of the time spent committing";
    row(
        "serial share of an epoch, %",
        100.0 * rmat.serial_share,
        Target::None,
        from,
    );
    let [uniform, baseline] = versus_baseline("ingestion, Uniform", Workload::Uniform, 7.0);
    let from = format!("the baseline takes {:.1}", baseline.bytes_per_edge);
    row(
        "bytes per edge, Uniform",
        uniform.bytes_per_edge,
        AtMost(16.0),
        from,
    );
    versus_baseline("Churn", Workload::Churn, 6.0);
    versus_baseline("one hub", Workload::Hub, 3.0);

    let [locked] = run_all(1, [trial(Contender::Petgraph, Workload::Rmat)]);
    assert_eq!(locked.edges, rmat.edges);
    let from = format!(
        "{} and {:.0} bytes per edge, one round",
        rate(locked.rate),
        locked.bytes_per_edge
    );
    row(
        "R-MAT, over `RwLock<GraphMap>`",
        rmat.rate / locked.rate,
        Target::None,
        from,
    );
    let accesses = random_access_rate();
    let from = format!("one core makes {} over 512 MiB", rate(accesses));
    row(
        "independent random reads in the core time of one pair",
        2.0 * accesses / rmat.rate,
        Target::None,
        from,
    );
}

/// Reads whose addresses are known far ahead, so that the processor overlaps their misses as it
/// does those that the store prefetches.
fn random_access_rate() -> f64 {
    const WORDS: u64 = 1 << 26;
    const READS: u64 = 1 << 24;
    let words: Vec<u64> = (0..WORDS).collect();
    let read = |index| words[(scramble(index) % WORDS) as usize];
    READS as f64 / seconds(|| (0..READS).map(read).sum::<u64>())
}

pub(crate) fn memory() {
    let thinned = Trial {
        thin_out: true,
        ..Trial::default()
    };
    let [plain, weighted, thinned, shrunk] = run_all(
        1,
        [
            Trial::default(),
            trial(Contender::Weighted, Workload::Rmat),
            thinned,
            Trial {
                shrink: true,
                ..Trial::default()
            },
        ],
    );
    let from = format!(
        "{:.1} against {:.1} bytes per edge",
        weighted.bytes_per_edge, plain.bytes_per_edge
    );
    let ratio = weighted.bytes_per_edge / plain.bytes_per_edge;
    row(
        "memory with an `f32` per edge, over that without",
        ratio,
        AtMost(2.0),
        from,
    );
    row(
        "live heap left after removing 90% of the edges",
        thinned.kept,
        AtMost(0.5),
        "",
    );
    row(
        "resident memory left after removing 90% of the vertices and shrinking",
        shrunk.kept,
        AtMost(0.5),
        "",
    );
}

pub(crate) fn shapes() {
    let holding = |period| Trial {
        renew_snapshot: Some(period),
        ..Trial::default()
    };
    let many = Trial {
        producers: Some(16),
        ..Trial::default()
    };
    let trials = [
        Trial::default(),
        many,
        ours(Workload::Strided),
        holding(1000),
        holding(250),
        ours(Workload::VertexRemovals),
    ];
    let [usual, many, strided, held, renewed, removals] = run_all(rounds(), trials);
    let share = |name, outcome: Outcome, target| {
        rate_row(
            format!("{name}, over the usual rate"),
            [outcome.rate, usual.rate],
            target,
        )
    };
    share("16 producers", many, AtLeast(0.7));
    share("ids that are multiples of 2^20", strided, AtLeast(0.7));
    share(
        "a snapshot held and renewed each second",
        held,
        AtLeast(0.7),
    );
    share(
        "a snapshot held and renewed every 250 ms",
        renewed,
        Target::None,
    );
    let name = "halves changed per second when 1% of updates remove a vertex, over the usual";
    rate_row(name, [removals.half_rate, usual.half_rate], AtLeast(0.5));
}

pub(crate) fn cores() {
    let [two, one] = run_all(
        rounds(),
        [2, 1].map(|cores| Trial {
            cores: Some(cores),
            ..Trial::default()
        }),
    );
    rate_row("two cores over one", [two.rate, one.rate], AtLeast(1.7));
}

pub(crate) fn large() {
    let [large, usual] = run_all(rounds().min(3), [ours(Workload::Large), Trial::default()]);
    rate_row(
        "8 times the ids and 10 times the pairs, over the usual rate",
        [large.rate, usual.rate],
        AtLeast(0.6),
    );
    let from = format!(
        "{:.1} against {:.1}",
        large.bytes_per_edge, usual.bytes_per_edge
    );
    row(
        "the same, in bytes per edge",
        large.bytes_per_edge / usual.bytes_per_edge,
        AtMost(1.2),
        from,
    );
}

pub(crate) fn batch_sizes() {
    let sizes = [6, 8, 10, 12, 14, 16, 18].map(|power| 1_usize << power);
    let outcomes = run_all(
        rounds().min(3),
        sizes.map(|size| Trial {
            batch_size: Some(size),
            ..Trial::default()
        }),
    );
    let points: Vec<_> = sizes
        .into_iter()
        .zip(outcomes.map(|outcome| outcome.rate / 1e6))
        .collect();
    for (&(size, millions), outcome) in points.iter().zip(outcomes) {
        let from = format!("{:.1} bytes per edge", outcome.bytes_per_edge);
        row(
            format!("M pairs/s in batches of {size}"),
            millions,
            Target::None,
            from,
        );
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/batch-size.svg");
    std::fs::write(path, plot::throughput_by_batch_size(&points)).expect("the plot can be written");
    eprintln!("plotted in {path}");
}
