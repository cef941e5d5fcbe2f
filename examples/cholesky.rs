//! Hands a nested-dissection order to faer's sparse Cholesky factorisation, solves a system with it
//! and checks the residual.
//!
//! The matrix is the Laplacian of a three-dimensional grid plus the identity.
//!
//! ```text
//! cargo run --release --example cholesky
//! ```

use std::error::Error;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{LltRef, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};
use shardgraph::order::{Elimination, Method, Options, elimination_order};
use shardgraph::{Graph, Snapshot};

const SIDE: u64 = 20;

type Entry = Triplet<usize, usize, f64>;

fn main() -> Result<(), Box<dyn Error>> {
    let steps = |v: u64| {
        let strides = [1, SIDE, SIDE * SIDE].into_iter();
        strides
            .filter(move |stride| v / stride % SIDE + 1 < SIDE)
            .map(move |stride| (v, v + stride))
    };
    let graph: Graph = (0..SIDE.pow(3)).flat_map(steps).collect();
    let snapshot = graph.snapshot();

    let order = elimination_order(&snapshot, Method::NestedDissection, &Options::new())?;
    let elimination = Elimination::new(&snapshot, &order)?;
    println!(
        "{} unknowns: the factor has {} entries and takes {} flops",
        order.len(),
        elimination.factor_entries(),
        elimination.flops()
    );

    let entries = matrix_of(&snapshot);
    let wanted: Vec<f64> = (0..order.len()).map(|row| (row as f64).sin()).collect();
    let solution = solve(&entries, &elimination, &wanted)?;

    let mut residual = wanted;
    for entry in &entries {
        residual[entry.row] -= entry.val * solution[entry.col];
    }
    let norm = residual.iter().map(|r| r * r).sum::<f64>().sqrt();
    println!("the residual has norm {norm:.1e}");
    assert!(norm < 1e-9, "the solution is wrong");
    Ok(())
}

/// The ids run from 0 without gaps, so a vertex's id is its row.
fn matrix_of(snapshot: &Snapshot) -> Vec<Entry> {
    let mut entries = Vec::new();
    for v in snapshot.vertices() {
        let mut diagonal = 1.0;
        for other in snapshot.neighbors(v) {
            entries.push(Entry::new(v as usize, other as usize, -1.0));
            diagonal += 1.0;
        }
        entries.push(Entry::new(v as usize, v as usize, diagonal));
    }
    entries
}

/// The `x` for which the matrix times `x` is `wanted`.
fn solve(
    entries: &[Entry],
    elimination: &Elimination,
    wanted: &[f64],
) -> Result<Vec<f64>, Box<dyn Error>> {
    let len = wanted.len();
    let matrix = SparseColMat::try_new_from_triplets(len, len, entries).map_err(describe)?;
    let permutation = PermRef::new_checked(
        elimination.permutation(),
        elimination.inverse_permutation(),
        len,
    );
    let ordering = SymmetricOrdering::Custom(permutation);
    let symbolic =
        factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, ordering, <_>::default())
            .map_err(describe)?;
    println!("faer stores it in {} numbers", symbolic.len_val());

    let scratch = symbolic
        .factorize_numeric_llt_scratch::<f64>(Par::Seq, <_>::default())
        .or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
    let mut scratch = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut scratch);
    let mut values = vec![0.0; symbolic.len_val()];
    let factor: LltRef<'_, usize, f64> = symbolic
        .factorize_numeric_llt(
            &mut values,
            matrix.as_ref(),
            Side::Lower,
            <_>::default(),
            Par::Seq,
            stack,
            <_>::default(),
        )
        .map_err(describe)?;

    let mut solution = wanted.to_vec();
    let column = MatMut::from_column_major_slice_mut(&mut solution, len, 1);
    factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
    Ok(solution)
}

fn describe(error: impl std::fmt::Debug) -> String {
    format!("faer failed: {error:?}")
}
