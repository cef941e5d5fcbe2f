//! Files of weights.
#![no_main]

use shardgraph::io::{Labels, read_weights};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let labels = Labels::new();
    let known = labels.intern("a");
    if let Ok(weights) = read_weights(bytes, &labels) {
        assert!(!weights.get(known).is_some_and(f64::is_nan));
    }
    assert_eq!(labels.len(), 1);
});
