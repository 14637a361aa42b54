//! Has the GNU allocator keep the memory that it gets.
//!
//! By default it returns freed buffers to the system at once, and grows a thread's heap a page at a
//! time. Every page then faults again when the next block needs it: a tenth of an index build.

/// Call it before any thread starts.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn tune() {
    let settings = [
        (libc::M_TOP_PAD, 4 << 20),
        (libc::M_MMAP_THRESHOLD, 16 << 20),
        (libc::M_TRIM_THRESHOLD, 32 << 20),
    ];
    for (setting, bytes) in settings {
        // SAFETY: it takes no pointers, and no other thread is using the allocator.
        unsafe { libc::mallopt(setting, bytes) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune() {}
