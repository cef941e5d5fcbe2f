//! The quality of the orders on published graphs, against published figures.

use shardgraph::order::{Method, Options, treewidth};
use test_support::data;
use test_support::orders::analyse;

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn fill_is_level_with_suitesparse_for_amd_and_below_it_for_best() {
    let mut ratios = Vec::new();
    for row in data::expected() {
        let Some(amd_fill) = row.get("amd_fill") else {
            continue;
        };
        let snapshot = data::read_graph(row.path());
        let theirs = row.get("vertices").unwrap() + row.get("edges").unwrap() + amd_fill;
        // More effort is never worse, so what holds at this one holds at the default.
        let [amd, best] = [Method::Amd, Method::Best].map(|method| {
            let ours = analyse(&snapshot, method, &Options::new().effort(2)).factor_entries();
            ours as f64 / theirs as f64
        });
        assert!(best <= 1.01, "{}: {best}", row.file);
        ratios.push([amd, best]);
    }
    let mean = |k: usize| {
        let product: f64 = ratios.iter().map(|pair| pair[k]).product();
        product.powf(1.0 / ratios.len() as f64)
    };
    assert!(
        !ratios.is_empty() && mean(0) <= 1.01 && mean(1) <= 0.94,
        "{ratios:?}"
    );
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn the_published_treewidths_lie_within_the_bounds() {
    let mut widths = Vec::new();
    for row in data::expected() {
        let Some(optimum) = row.get("treewidth") else {
            continue;
        };
        let found = treewidth(&data::read_graph(row.path()), &Options::new()).unwrap();
        let (lower, width) = (found.lower_bound as u64, found.width as u64);
        assert!(
            (lower..=width).contains(&optimum),
            "{}: {lower} to {width}",
            row.file
        );
        widths.push(width);
    }
    assert!(
        widths.len() == 6 && widths.iter().sum::<u64>() <= 79,
        "{widths:?}"
    );
}
