//! What a load left out.

use std::fmt;

/// What a checkpoint holds that loading it left out. It displays as a list of those parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Skipped {
    /// Its vertices have values, and the graph's are `()`.
    pub vertex_values: bool,
    /// Its edges have values, and the graph's are `()`.
    pub edge_values: bool,
    /// Its names are from the other kind of [`NameTable`](super::NameTable).
    pub names: bool,
}

impl Skipped {
    /// Whether anything was left out, so that saving the graph over the file would lose it.
    #[must_use]
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.vertex_values.then_some("vertex values"),
            self.edge_values.then_some("edge values"),
            self.names.then_some("names"),
        ];
        match parts.into_iter().flatten().collect::<Vec<_>>()[..] {
            [] => f.write_str("nothing"),
            [only] => f.write_str(only),
            [ref rest @ .., last] => write!(f, "{} and {last}", rest.join(", ")),
        }
    }
}
