//! A connected part of an elimination tree, as a graph that can be ordered by itself.
//!
//! The rest of the tree touches a *patch* only in the border of its top and in those of the
//! subtrees that hang from it. With these made cliques, any order of the patch can take the place
//! of the present one, and no border outside the patch grows.

use super::filled_tree::FilledTree;
use super::pattern::{Pattern, renamed};

pub(super) struct Patch {
    /// The vertices of the patch and the border of its top, with the cliques.
    pub(super) pattern: Pattern,
    /// The number of each of those in the whole graph, rising.
    names: Vec<u32>,
    /// The border of the top, numbered as in `pattern`.
    border: Vec<u32>,
    top: u32,
    /// The steps that making it took.
    pub(super) steps: usize,
}

impl Patch {
    /// The patch of the vertices `inner`, of which `top` is the highest in the tree.
    pub(super) fn new(pattern: &Pattern, tree: &FilledTree, inner: &[u32], top: u32) -> Self {
        let mut names = [inner, tree.border(top)].concat();
        names.sort_unstable();
        let children = inner.iter().flat_map(|&v| tree.children(v));
        let hanging = children.filter(|child| names.binary_search(child).is_err());

        let mut rows: Vec<Vec<u32>> = names
            .iter()
            .map(|&v| numbered(&names, pattern.neighbors(v)))
            .collect();
        let mut steps: usize = names.iter().map(|&v| 8 * pattern.neighbors(v).len()).sum();
        let drop_repeats = |row: &mut Vec<u32>| {
            row.sort_unstable();
            row.dedup();
        };
        for &v in hanging.chain([&top]) {
            let clique = numbered(&names, tree.border(v));
            for &member in &clique {
                let row = &mut rows[member as usize];
                row.extend(clique.iter().filter(|&&other| other != member));
                if row.len() > 4 * names.len() {
                    drop_repeats(row);
                }
            }
            steps += 8 * clique.len().pow(2);
        }
        rows.iter_mut().for_each(drop_repeats);
        Self {
            pattern: Pattern::from_rows(&rows),
            border: numbered(&names, tree.border(top)),
            names,
            top,
            steps,
        }
    }

    /// The order of the patch in which `inner`, as named in the whole graph, precedes the border.
    pub(super) fn order_of(&self, inner: &[u32]) -> Vec<u32> {
        [&numbered(&self.names, inner)[..], &self.border].concat()
    }

    /// What to splice in so that the patch has no more fill or width than by `order`.
    pub(super) fn reordered(&self, order: &[u32]) -> Reordered {
        let order = FilledTree::new(&self.pattern, order).order_ending_with(&self.border);
        Reordered {
            inner: renamed(&order[..order.len() - self.border.len()], &self.names),
            top: self.top,
        }
    }
}

/// A new order of the vertices of one patch.
pub(super) struct Reordered {
    inner: Vec<u32>,
    top: u32,
}

/// The order of the whole `tree` with some patches reordered. They must have no vertex in common.
pub(super) fn splice(tree: &FilledTree, patches: &[Reordered]) -> Vec<u32> {
    let mut holders = vec![None; tree.len()];
    for patch in patches {
        patch
            .inner
            .iter()
            .for_each(|&v| holders[v as usize] = Some(patch));
    }
    let mut order = Vec::with_capacity(tree.len());
    for v in tree.postorder() {
        match holders[v as usize] {
            None => order.push(v),
            // A patch goes where its top was, which is after everything that hangs from it.
            Some(patch) if patch.top == v => order.extend(&patch.inner),
            Some(_) => {}
        }
    }
    order
}

/// The indices in `names` of those `vertices` that are there.
fn numbered(names: &[u32], vertices: &[u32]) -> Vec<u32> {
    let numbers = vertices.iter().filter_map(|v| names.binary_search(v).ok());
    numbers.map(|number| number as u32).collect()
}
