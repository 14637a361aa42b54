//! The kernels on x86-64, and the choice among them.
//!
//! Invariant: a [`Cpu`] claims only what detection found. Every unsafe block rests on that alone:
//! none touches memory through a pointer.

use std::arch::x86_64::{
    __cpuid, __m128i, __m256i, _mm_movemask_epi8, _mm_shuffle_epi8, _mm256_movemask_epi8,
    _pdep_u64, _pext_u64,
};
use std::mem::transmute;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::portable;

const UNKNOWN: u8 = 0;
const PORTABLE: u8 = 1;
/// popcnt, lzcnt, BMI and AVX2.
const VECTORS: u8 = 2;
/// Those, with `pdep` and `pext` in hardware rather than microcode.
const FAST_PDEP: u8 = 3;

static CHOSEN: AtomicU8 = AtomicU8::new(UNKNOWN);

/// The kernels that this processor runs best.
#[derive(Clone, Copy)]
pub(in crate::succinct) struct Cpu(u8);

#[cold]
fn detect() -> u8 {
    let forced = std::env::var_os("TWIGQ_KERNELS").is_some_and(|value| value == "portable");
    let capable = is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("avx2");
    let level = match capable && !forced {
        false => PORTABLE,
        true if has_slow_pdep() => VECTORS,
        true => FAST_PDEP,
    };
    CHOSEN.store(level, Relaxed);
    level
}

/// Whether vector kernels may run, for those outside this module that have their own.
pub(crate) fn allows_vectors() -> bool {
    Cpu::chosen().0 >= VECTORS
}

/// AMD and Hygon before family 19h (Zen 3) take up to hundreds of cycles for it.
fn has_slow_pdep() -> bool {
    let vendor = __cpuid(0).ebx.to_le_bytes();
    let signature = __cpuid(1).eax;
    let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
    matches!(&vendor, b"Auth" | b"Hygo") && family < 0x19
}

#[target_feature(enable = "popcnt,lzcnt,bmi1,bmi2,avx2")]
fn run_tuned<R>(cpu: Cpu, f: impl FnOnce(Cpu) -> R) -> R {
    // Spelled so that the compiler sees the vector kernels chosen, and drops their twins.
    f(Cpu(VECTORS | cpu.0 & 1))
}

/// Out of line, so that a caller is only a test and a jump.
#[inline(never)]
fn run_portable<R>(f: impl FnOnce(Cpu) -> R) -> R {
    f(Cpu(PORTABLE))
}

/// The top bit of each byte.
#[inline(always)]
pub(in crate::succinct) fn top_bits(bytes: &[u8; 16]) -> u16 {
    // SAFETY: SSE2 is part of x86-64, and any 16 bytes are a vector.
    unsafe { _mm_movemask_epi8(transmute::<[u8; 16], __m128i>(*bytes)) as u16 }
}

impl Cpu {
    #[inline(always)]
    pub fn chosen() -> Cpu {
        let level = CHOSEN.load(Relaxed);
        Cpu(if level == UNKNOWN { detect() } else { level })
    }

    #[inline(always)]
    fn has_vectors(self) -> bool {
        self.0 & VECTORS != 0
    }

    #[inline(always)]
    pub fn run<R>(self, f: impl FnOnce(Cpu) -> R) -> R {
        // SAFETY: detection found every feature that `run_tuned` enables.
        if self.has_vectors() { unsafe { run_tuned(self, f) } } else { run_portable(f) }
    }

    #[inline(always)]
    pub fn pdep(self, bits: u64, mask: u64) -> u64 {
        if self.0 != FAST_PDEP {
            return portable::pdep(bits, mask);
        }
        // SAFETY: detection found BMI2.
        unsafe { _pdep_u64(bits, mask) }
    }

    #[inline(always)]
    pub fn pext(self, word: u64, mask: u64) -> u64 {
        if self.0 != FAST_PDEP {
            return portable::pext(word, mask);
        }
        // SAFETY: detection found BMI2.
        unsafe { _pext_u64(word, mask) }
    }

    /// The offset of the one that has `rank % 64` ones below it, or 64.
    #[inline(always)]
    pub fn select(self, word: u64, rank: u32) -> u32 {
        if self.0 != FAST_PDEP {
            return portable::select(word, rank % 64);
        }
        self.pdep(1 << (rank % 64), word).trailing_zeros()
    }

    /// The top bit of each byte.
    #[inline(always)]
    pub fn top_bits(self, bytes: &[u8; 64]) -> u64 {
        if !self.has_vectors() {
            return portable::top_bits_wide(bytes);
        }
        // SAFETY: detection found AVX2, and any 64 bytes are two vectors.
        unsafe {
            let [low, high] = transmute::<[u8; 64], [__m256i; 2]>(*bytes);
            u64::from(_mm256_movemask_epi8(low) as u32)
                | u64::from(_mm256_movemask_epi8(high) as u32) << 32
        }
    }

    /// The bytes under the zeros of `mask`, and those under its ones.
    #[inline(always)]
    pub fn split_bytes(self, bytes: [u8; 8], mask: u8) -> [[u8; 8]; 2] {
        self.shuffle([bytes, [0; 8]], &portable::SPLIT[usize::from(mask)])
            .unwrap_or_else(|| portable::split_bytes(bytes, mask))
    }

    /// Undoes [`split_bytes`](Cpu::split_bytes).
    #[inline(always)]
    pub fn join_bytes(self, sides: [[u8; 8]; 2], mask: u8) -> [u8; 8] {
        match self.shuffle(sides, &portable::JOIN[usize::from(mask)]) {
            Some([joined, _]) => joined,
            None => portable::join_bytes(sides, mask),
        }
    }

    #[inline(always)]
    fn shuffle(self, bytes: [[u8; 8]; 2], order: &[u8; 16]) -> Option<[[u8; 8]; 2]> {
        if !self.has_vectors() {
            return None;
        }
        // SAFETY: AVX2, which detection found, includes SSSE3; any 16 bytes are a vector.
        Some(unsafe {
            transmute::<__m128i, [[u8; 8]; 2]>(_mm_shuffle_epi8(
                transmute::<[[u8; 8]; 2], __m128i>(bytes),
                transmute::<[u8; 16], __m128i>(*order),
            ))
        })
    }
}
