//! Answers that follow a changing graph at the cost of what changed.
