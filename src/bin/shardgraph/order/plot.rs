//! Draws the sparsity pattern before and after ordering, as SVG.
//!
//! A matrix is shown on a grid of at most `MOST_CELLS` a side, and a cell is inked if it holds any
//! entry. The fill is never listed, so time and file size do not grow with it.

use std::collections::HashMap;

use shardgraph::Snapshot;
use shardgraph::order::Elimination;

const MOST_CELLS: usize = 512;
/// The side of a panel and the space around it, in pixels.
const PANEL: usize = 512;
const MARGIN: usize = 24;
const HEADING: usize = 64;
/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const ENTRY_INK: &str = "#0072b2";
const FILL_INK: &str = "#e69f00";

/// The graph in the order of its ids on the left and in `after`'s on the right, each with its fill.
pub(super) fn draw(snapshot: &Snapshot, after: &Elimination, method: &str) -> String {
    let mut ids = after.order().to_vec();
    ids.sort_unstable();
    let before = Elimination::new(snapshot, &ids).expect("the same vertices");
    let (width, height) = (2 * PANEL + 3 * MARGIN, HEADING + PANEL + 2 * MARGIN);
    let (left, right) = rayon::join(
        || panel(snapshot, &before, "Before: input order", MARGIN),
        || {
            panel(
                snapshot,
                after,
                &format!("After: {method}"),
                PANEL + 2 * MARGIN,
            )
        },
    );
    let legend = height - MARGIN / 2 - 4;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14">
<title>Sparsity pattern of {vertices} vertices, before and after ordering</title>
<rect width="{width}" height="{height}" fill="white"/>
{left}{right}<rect x="{MARGIN}" y="{key}" width="12" height="12" fill="{ENTRY_INK}"/>
<text x="{first}" y="{legend}">entries of the matrix</text>
<rect x="{second_key}" y="{key}" width="12" height="12" fill="{FILL_INK}"/>
<text x="{second}" y="{legend}">fill</text>
</svg>
"#,
        vertices = ids.len(),
        key = legend - 11,
        first = MARGIN + 18,
        second_key = MARGIN + 190,
        second = MARGIN + 208,
    )
}

fn panel(snapshot: &Snapshot, elimination: &Elimination, title: &str, x: usize) -> String {
    let (entries, factor) = grids(snapshot, elimination);
    let scale = PANEL as f64 / entries.0.len().max(1) as f64;
    format!(
        r#"<text x="{x}" y="28" font-size="16" font-weight="bold">{title}</text>
<text x="{x}" y="50">fill {fill}, width {width}</text>
<g transform="translate({x} {HEADING}) scale({scale})" shape-rendering="crispEdges">
<path class="fill" fill="{FILL_INK}" d="{fill_path}"/>
<path class="entries" fill="{ENTRY_INK}" d="{entry_path}"/>
</g>
<rect x="{x}" y="{HEADING}" width="{PANEL}" height="{PANEL}" fill="none" stroke="gray"/>
"#,
        fill = elimination.fill(),
        width = elimination.width(),
        fill_path = outline(entries.0.len(), |a, b| factor.has(a, b)
            && !entries.has(a, b)),
        entry_path = outline(entries.0.len(), |a, b| entries.has(a, b)),
    )
}

/// The inked cells of one column of a grid.
#[derive(Clone, Copy, Default)]
struct Column([u64; MOST_CELLS / 64]);

impl Column {
    fn ink(&mut self, cell: usize) {
        self.0[cell / 64] |= 1 << (cell % 64);
    }

    fn add(&mut self, other: &Self) {
        self.0
            .iter_mut()
            .zip(other.0)
            .for_each(|(own, other)| *own |= other);
    }
}

/// A symmetric grid. Only the part of each column from the diagonal down has meaning.
struct Grid(Vec<Column>);

impl Grid {
    fn has(&self, a: usize, b: usize) -> bool {
        let (column, row) = (a.min(b), a.max(b));
        self.0[column].0[row / 64] >> (row % 64) & 1 == 1
    }
}

/// The cells that hold an entry of the reordered matrix, and those that hold one of its factor.
///
/// Below the diagonal, a column of the factor is that of the matrix joined with those of its
/// children in the elimination tree. The same then holds for the cells that the columns touch.
fn grids(snapshot: &Snapshot, elimination: &Elimination) -> (Grid, Grid) {
    let order = elimination.order();
    let cells = order.len().min(MOST_CELLS);
    let cell_at = |position: usize| (position as u64 * cells as u64 / order.len() as u64) as usize;
    let dense = snapshot.dense();
    let indices: Vec<u32> = order.iter().filter_map(|&id| dense.index_of(id)).collect();
    let mut cell_of = vec![0u16; dense.bound()];
    for (position, &index) in indices.iter().enumerate() {
        cell_of[index as usize] = cell_at(position) as u16;
    }

    let mut entries = vec![Column::default(); cells];
    let mut factor = entries.clone();
    let mut inherited: HashMap<usize, Column> = HashMap::new();
    for (position, (&index, parent)) in indices.iter().zip(elimination.tree()).enumerate() {
        let cell = cell_at(position);
        let mut column = Column::default();
        column.ink(cell);
        dense
            .neighbors(index)
            .for_each(|other| column.ink(cell_of[other as usize].into()));
        entries[cell].add(&column);
        column.add(&inherited.remove(&position).unwrap_or_default());
        factor[cell].add(&column);
        if let Some(parent) = parent {
            inherited.entry(parent).or_default().add(&column);
        }
    }
    (Grid(entries), Grid(factor))
}

/// Path data with one rectangle for each run of inked cells in a row.
fn outline(cells: usize, is_inked: impl Fn(usize, usize) -> bool) -> String {
    let mut path = String::new();
    for y in 0..cells {
        let row: Vec<bool> = (0..cells).map(|x| is_inked(x, y)).collect();
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            if run[0] {
                path += &format!("M{x} {y}h{0}v1h-{0}z", run.len());
            }
            x += run.len();
        }
    }
    path
}
