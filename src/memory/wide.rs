//! Whether the processor has AVX-512, found out when the first store starts.
//!
//! It serves for searching a cache line in a few instructions. Those that wait for a miss fill the
//! processor's queues, so the fewer there are, the further it gets into the next search meanwhile.
//!
//! The searches are assembly, which unlike an intrinsic can be inlined into any function. They keep to
//! the registers from 16 up, which code for SSE2 never sees and so pays no penalty for.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_PRESENT: AtomicBool = AtomicBool::new(false);

/// Proof that the processor has BMI2 and the sets F, BW, VL, VBMI and VBMI2. The last rules out the early
/// processors that lower their clock for 512 bits.
#[derive(Clone, Copy)]
pub(crate) struct Wide(());

impl Wide {
    pub(crate) fn detect() {
        static ONCE: Once = Once::new();
        ONCE.call_once(|| {
            #[cfg(all(target_arch = "x86_64", not(miri)))]
            IS_PRESENT.store(
                is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("avx512vbmi")
                    && is_x86_feature_detected!("avx512vbmi2")
                    && is_x86_feature_detected!("bmi2")
                    && std::env::var_os("SHARDGRAPH_NO_AVX512").is_none(),
                Relaxed,
            );
        });
    }

    #[inline(always)]
    pub(crate) fn get() -> Option<Self> {
        (cfg!(target_arch = "x86_64") && IS_PRESENT.load(Relaxed)).then_some(Self(()))
    }
}
