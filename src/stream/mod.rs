//! For a graph that follows a stream: forgetting what is old, and being told what happens.
//!
//! | to | use |
//! |---|---|
//! | count or add up what repeats | [`values`](crate::values) |
//! | keep only what was seen lately | [`Window`] |
//! | follow the summary, the top degrees and thresholds | [`Watcher`] |
//! | free the names of vertices that are gone | [`Names::free_unused`](crate::Names::free_unused) |

mod time;
mod watch;
mod weighted;
mod window;

pub use time::Time;
pub use watch::{
    Crossing, Event, EventKind, Interest, Measure, Missed, Subscription, Watcher, WatcherBuilder,
};
pub use weighted::{WeightedFeed, WeightedGraph, WeightedSnapshot, WeightedUpdate};
pub use window::{Held, Seen, Window, WindowReceipt};
