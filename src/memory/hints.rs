//! Hints to the processor and the allocator. Where one does not exist, it does nothing.

#![allow(unsafe_code)]

/// Defines a prefetch by its instruction on x86-64 and on AArch64.
macro_rules! prefetch {
    ($(#[$doc:meta])* $name:ident, $x86:literal, $arm:literal) => {
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name<T>(address: *const T) {
            #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
            // SAFETY: a prefetch neither faults nor reads, whatever the address.
            unsafe {
                #[cfg(target_arch = "x86_64")]
                std::arch::asm!($x86, in(reg) address.addr(), options(nostack, nomem, preserves_flags));
                #[cfg(target_arch = "aarch64")]
                std::arch::asm!($arm, in(reg) address.addr(), options(nostack, nomem, preserves_flags));
            }
            let _ = address;
        }
    };
}

prefetch! {
    /// Starts loading the cache line at an address.
    prefetch, "prefetcht0 [{}]", "prfm pldl1keep, [{}]"
}

prefetch! {
    /// The same, but only as far as the second-level cache, which can wait for about twice as many
    /// lines at once. For loops that do little else.
    prefetch_bulk, "prefetcht1 [{}]", "prfm pldl2keep, [{}]"
}

prefetch! {
    /// The same, and takes the line away from other cores, as writing to it will have to.
    prefetch_write, "prefetchw [{}]", "prfm pstl1keep, [{}]"
}

/// Asks the C library to return free memory to the system. glibc otherwise keeps all that lies
/// below its highest allocation.
pub(crate) fn trim_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
    {
        // SAFETY: this is glibc's signature, and any argument is valid.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

/// After so many changes, the gaps that growing tables have left in the allocator's heap are a tenth
/// of the graph, and returning them takes a hundredth of the time that the changes took.
const LONG_STREAM: usize = 1 << 22;

/// [`trim_allocator`], if a stream of so many changes has made that worth its time.
pub(crate) fn trim_allocator_after(changes: usize) {
    if changes >= LONG_STREAM {
        trim_allocator();
    }
}
