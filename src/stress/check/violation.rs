//! A broken promise.

use crate::StoreError;

/// Something that the store promises never to do.
#[derive(Debug)]
pub(crate) struct Violation(pub(crate) String);

impl From<StoreError> for Violation {
    fn from(error: StoreError) -> Self {
        Self(error.to_string())
    }
}

/// Returns a [`Violation`] with the message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(Violation(format!($($message)+)));
        }
    };
}
pub(crate) use require;
