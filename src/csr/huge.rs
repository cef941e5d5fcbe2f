//! Large arrays on huge pages, where Linux gives them on request. Filling a fresh array of small
//! pages spends more time in page faults than in writing.

#![allow(unsafe_code)]

/// An array of zeros that is about to be written whole.
pub(super) fn zeros(len: usize) -> Vec<u32> {
    let mut array = vec![0; len];
    advise(&mut array);
    array
}

#[cfg(all(target_os = "linux", not(miri)))]
fn advise(array: &mut [u32]) {
    const HUGE_PAGE: usize = 2 << 20;

    let skipped = array.as_ptr().align_offset(HUGE_PAGE).min(array.len());
    let aligned = &mut array[skipped..];
    let bytes = size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies in `array`, and this advice changes no contents. If it is
        // refused, the pages stay small.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
fn advise(_: &mut [u32]) {}
