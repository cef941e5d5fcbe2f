//! The forest in which a community's parent is the smallest one around it.
//!
//! An edge can change the forest without moving any vertex, so each query derives it: the blocks are
//! walked from the top, and each adopts the trees that it has an edge to. Children therefore come
//! before their parents.

use rustc_hash::FxHashMap;

use super::nesting::{Nested, Nesting, Span};
use super::search::{Cancelled, Measure, Search};
use super::{community::Community, rank::Rank};
use crate::index::chain::Chain;
use crate::{Value, VertexId};

impl<V: Value, E: Value> Search<'_, V, E> {
    pub(super) fn top(&self, r: usize) -> Result<Vec<Community>, Cancelled> {
        self.nesting(r)?
            .iter()
            .map(|nested| self.list(nested))
            .collect()
    }

    pub(super) fn top_non_contained(&self, r: usize) -> Result<Vec<Community>, Cancelled> {
        if self.merge_ties {
            let nesting = self.walk(r, true)?;
            let innermost = nesting.iter().filter(|nested| nested.non_contained);
            return innermost.take(r).map(|nested| self.list(nested)).collect();
        }
        let mut found = Vec::new();
        let mut blocks = self.layer.blocks.iter().rev();
        while found.len() < r
            && let Some((&level, &chain)) = blocks.next()
        {
            if self.measure(chain)?.upward_edges == 0 {
                found.push(self.community(level, self.layer.links.iter(chain))?);
            }
        }
        Ok(found)
    }

    pub(super) fn nesting(&self, r: usize) -> Result<Nesting, Cancelled> {
        Ok(self.walk(r, false)?.truncated(r))
    }

    /// Walks down until it has at least `r` communities, or `r` that are `non_contained`.
    fn walk(&self, r: usize, non_contained: bool) -> Result<Nesting, Cancelled> {
        let mut forest = Forest::default();
        let mut blocks = self.layer.blocks.iter().rev().peekable();
        let (mut found, mut counted) = (0, 0);
        while found < r
            && let Some((&level, &chain)) = blocks.next()
        {
            forest.add(self, level, chain)?;
            // Only at the end of a tie is it known which of its blocks are outermost.
            if blocks
                .peek()
                .is_none_or(|&(&next, _)| next < self.tie_class(level))
            {
                let wanted =
                    |tree: &&Subtree| !tree.hidden && (tree.non_contained || !non_contained);
                found += forest.trees[counted..].iter().filter(wanted).count();
                counted = forest.trees.len();
            }
        }
        forest.lay_out(self)
    }

    fn list(&self, nested: Nested<'_>) -> Result<Community, Cancelled> {
        self.spend(nested.members.len())?;
        Ok(nested.into())
    }
}

/// A block with all that it has adopted.
struct Subtree {
    level: Rank,
    chain: Chain,
    /// The vertices of the whole tree.
    size: usize,
    parent: Option<usize>,
    /// An ancestor, or itself for a root: the link of a union-find.
    shortcut: usize,
    /// Whether its parent has the same influence, so that only the parent is reported.
    hidden: bool,
    non_contained: bool,
}

#[derive(Default)]
struct Forest {
    trees: Vec<Subtree>,
    by_keynode: FxHashMap<VertexId, usize>,
    roots: usize,
}

impl Forest {
    fn add<V: Value, E: Value>(
        &mut self,
        search: &Search<'_, V, E>,
        level: Rank,
        chain: Chain,
    ) -> Result<(), Cancelled> {
        let Measure {
            size,
            mut upward_edges,
        } = search.measure(chain)?;
        let own = self.trees.len();
        self.trees.push(Subtree {
            level,
            chain,
            size,
            parent: None,
            shortcut: own,
            hidden: false,
            non_contained: true,
        });
        self.by_keynode.insert(level.id, own);
        self.roots += 1;

        // The usual case needs no adjacency: there is only one tree for the edges to lead to.
        if upward_edges > 0 && self.roots == 2 {
            self.adopt(search, own - 1);
        }
        let mut entries = search.layer.links.iter(chain);
        while upward_edges > 0
            && self.roots > 1
            && let Some(entry) = entries.next()
        {
            search.visit_neighbors(entry, |neighbor| {
                let theirs = search.layer.entry(neighbor).level;
                if theirs > level {
                    upward_edges -= 1;
                    let root = self.root(self.by_keynode[&theirs.id]);
                    if root != own {
                        self.adopt(search, root);
                    }
                }
            })?;
        }
        Ok(())
    }

    /// Hangs `root` under the latest tree.
    fn adopt<V: Value, E: Value>(&mut self, search: &Search<'_, V, E>, root: usize) {
        let own = self.trees.len() - 1;
        let (earlier, latest) = self.trees.split_at_mut(own);
        let (child, parent) = (&mut earlier[root], &mut latest[0]);
        (child.parent, child.shortcut) = (Some(own), own);
        child.hidden = search.tie_class(child.level) == search.tie_class(parent.level);
        parent.non_contained &= child.hidden && child.non_contained;
        parent.size += child.size;
        self.roots -= 1;
    }

    fn root(&mut self, mut tree: usize) -> usize {
        while self.trees[tree].shortcut != tree {
            let further = self.trees[self.trees[tree].shortcut].shortcut;
            self.trees[tree].shortcut = further;
            tree = further;
        }
        tree
    }

    /// Places parents first, each followed by room for its children.
    fn lay_out<V: Value, E: Value>(&self, search: &Search<'_, V, E>) -> Result<Nesting, Cancelled> {
        let roots = self.trees.iter().filter(|tree| tree.parent.is_none());
        let mut members = vec![0; roots.map(|tree| tree.size).sum()];
        let shown = self.trees.iter().filter(|tree| !tree.hidden).count();
        let mut communities = Vec::with_capacity(shown);
        // By tree: the position of the community that shows it, and where its next child starts.
        let mut positions = vec![0; self.trees.len()];
        let mut room = vec![0; self.trees.len()];
        let mut room_for_roots = 0;
        for (at, tree) in self.trees.iter().enumerate().rev() {
            let next = tree
                .parent
                .map_or(&mut room_for_roots, |parent| &mut room[parent]);
            let start = *next;
            *next += tree.size;
            let mut end = start;
            for entry in search.layer.links.iter(tree.chain) {
                members[end] = search.id(entry)?;
                end += 1;
            }
            // The order of followers depends on an index's history, and the answer must not.
            members[start + 1..end].sort_unstable();
            room[at] = end;

            let parent = tree.parent.map(|parent| positions[parent]);
            positions[at] = parent.filter(|_| tree.hidden).unwrap_or_else(|| {
                communities.push(Span {
                    level: tree.level,
                    parent,
                    non_contained: tree.non_contained,
                    members: start..start + tree.size,
                });
                shown - communities.len()
            });
        }
        communities.reverse();
        Ok(Nesting {
            communities,
            members,
        })
    }
}
