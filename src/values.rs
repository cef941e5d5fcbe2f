//! Values that accumulate: how often, how much, the least, the greatest, the last.
//!
//! ```
//! use shardgraph::values::{Count, Sum};
//! use shardgraph::{Graph, Update};
//!
//! let payments = Graph::builder().values::<(), (Count, Sum<f64>)>().build()?;
//! let pay = |from, to, amount| Update::merge_directed_edge(from, to, (Count::ONE, Sum(amount)));
//! payments.submit([pay(1, 2, 9.5), pay(1, 2, 0.5)])?.wait()?;
//! assert_eq!(payments.get_edge(1, 2).unwrap().value, (Count(2), Sum(10.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ops::Add;

/// A value that can take in another, for [`Update::merge_edge`](crate::Update::merge_edge) and the
/// like.
///
/// Merges happen in the total order, so they need not commute. An edge's value is merged once at
/// each end, so the result must depend on the two values alone. Readers of the vertex wait
/// meanwhile: a merge should be quick, and must not call the graph. If it panics, the store fails.
pub trait Merge {
    /// Takes in a value that came later.
    fn merge(&mut self, other: &Self);
}

impl Merge for () {
    fn merge(&mut self, (): &Self) {}
}

/// Each part by its own rule.
impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(&mut self, other: &Self) {
        self.0.merge(&other.0);
        self.1.merge(&other.1);
    }
}

macro_rules! accumulator {
    ($(#[$doc:meta])* $name:ident $(<$parameter:ident>)? ($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(transparent))]
        pub struct $name $(<$parameter>)? (pub $inner);
    };
}

accumulator! {
    /// How often something was seen. It stops at the greatest `u64`.
    Count(u64)
}

accumulator! {
    /// A total of integers, which stops at the type's bounds, or of floats.
    Sum<T>(T)
}

accumulator! {
    /// The least value. A NaN gives way to any number.
    Min<T>(T)
}

accumulator! {
    /// The greatest value. A NaN gives way to any number.
    Max<T>(T)
}

accumulator! {
    /// The value that came last in the total order.
    Last<T>(T)
}

impl Count {
    /// One occurrence.
    pub const ONE: Self = Self(1);
}

impl Merge for Count {
    fn merge(&mut self, other: &Self) {
        self.0 = self.0.saturating_add(other.0);
    }
}

macro_rules! sums {
    ($add:ident: $($number:ty),*) => {$(
        impl Merge for Sum<$number> {
            fn merge(&mut self, other: &Self) {
                self.0 = self.0.$add(other.0);
            }
        }
    )*};
}

sums!(saturating_add: u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
sums!(add: f32, f64);

/// Whether a value has no place in the order.
fn is_unordered<T: PartialOrd>(value: &T) -> bool {
    value.partial_cmp(value).is_none()
}

impl<T: PartialOrd + Clone> Merge for Min<T> {
    fn merge(&mut self, other: &Self) {
        if other.0 < self.0 || is_unordered(&self.0) {
            self.0.clone_from(&other.0);
        }
    }
}

impl<T: PartialOrd + Clone> Merge for Max<T> {
    fn merge(&mut self, other: &Self) {
        if other.0 > self.0 || is_unordered(&self.0) {
            self.0.clone_from(&other.0);
        }
    }
}

impl<T: Clone> Merge for Last<T> {
    fn merge(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}

/// An edge's value that can grow too old.
pub(crate) trait Expire {
    fn has_expired(&self, deadline: &Self) -> bool;
}

/// A vertex's value that says whether the vertex outlives its last edge.
pub(crate) trait Keep {
    fn is_kept(&self) -> bool;
}
