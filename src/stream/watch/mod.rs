//! Subscriptions: one thread looks at the graph from time to time, and fills bounded mailboxes.

mod cores;
mod event;
mod interest;
mod mailbox;
mod observer;
mod watcher;

pub use event::{Crossing, Event, EventKind, Measure, Missed};
pub use interest::Interest;
pub use mailbox::Subscription;
pub use watcher::{Watcher, WatcherBuilder};
