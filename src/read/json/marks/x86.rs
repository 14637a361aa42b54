//! The AVX2 and AVX-512 kernels. Each gives `None` on a processor that lacks it.
#![allow(unsafe_code)]

use std::arch::is_x86_feature_detected as has;
use std::arch::x86_64::*;

use super::{BLOCK, Classes, Marks, Room, spread};
use crate::succinct::kernel;

/// By its low four bits, the byte that is white space.
const SPACES: [u8; 16] = *b" \0\0\0\0\0\0\0\0\t\n\0\0\r\0\0";
/// By its low four bits, the punctuation that a byte is once bit 5 is set, which makes `[` a `{`.
const PUNCTUATION: [u8; 16] = *b"\0\0\0\0\0\0\0\0\0\0:{,}\0\0";

pub(super) fn with_best(text: &[u8], marks: &mut Marks) -> Option<usize> {
    if !kernel::allows_vectors() {
        return None;
    }
    with_avx512(text, marks).or_else(|| with_avx2(text, marks))
}

pub(super) fn with_avx2(text: &[u8], marks: &mut Marks) -> Option<usize> {
    let able = has!("avx2") && has!("bmi1") && has!("popcnt") && has!("pclmulqdq");
    // SAFETY: the processor has the features that the function is compiled for.
    able.then(|| unsafe { collect_avx2(text, marks) })
}

pub(super) fn with_avx512(text: &[u8], marks: &mut Marks) -> Option<usize> {
    let able = has!("avx512vbmi2") && has!("bmi1") && has!("popcnt") && has!("pclmulqdq");
    // SAFETY: the processor has the features that the function is compiled for.
    (able && has!("avx512bw")).then(|| unsafe { collect_avx512(text, marks) })
}

#[target_feature(enable = "avx2,bmi1,popcnt,pclmulqdq")]
fn collect_avx2(text: &[u8], marks: &mut Marks) -> usize {
    marks.collect(text, |block| classify_avx2(block), |bits| prefix_xor(bits), spread)
}

#[target_feature(enable = "avx512bw,avx512vbmi2,bmi1,popcnt,pclmulqdq")]
fn collect_avx512(text: &[u8], marks: &mut Marks) -> usize {
    let spread = |bits, block: &_, base, room: Room<'_>| spread_avx512(bits, block, base, room);
    marks.collect(text, |block| classify_avx512(block), |bits| prefix_xor(bits), spread)
}

#[inline]
#[target_feature(enable = "pclmulqdq")]
fn prefix_xor(bits: u64) -> u64 {
    let product = _mm_clmulepi64_si128(_mm_cvtsi64_si128(bits as i64), _mm_set1_epi8(-1), 0);
    _mm_cvtsi128_si64(product) as u64
}

#[inline]
#[target_feature(enable = "sse2")]
fn table(bytes: [u8; 16]) -> __m128i {
    let bits = i128::from_le_bytes(bytes);
    _mm_set_epi64x((bits >> 64) as i64, bits as i64)
}

#[inline]
#[target_feature(enable = "avx2")]
fn classify_avx2(block: &[u8; BLOCK]) -> Classes {
    // SAFETY: any 64 bytes are two vectors.
    let [low, high]: [__m256i; 2] = unsafe { std::mem::transmute(*block) };
    let bits = |low, high| {
        u64::from(_mm256_movemask_epi8(low) as u32) | (_mm256_movemask_epi8(high) as u64) << 32
    };
    let all = |byte: u8| _mm256_set1_epi8(byte as i8);
    let is = |bytes, byte| _mm256_cmpeq_epi8(bytes, all(byte));
    let look_up =
        |entries, bytes| _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table(entries)), bytes);
    let space = |bytes| _mm256_cmpeq_epi8(look_up(SPACES, bytes), bytes);
    let control = |bytes| is(_mm256_max_epu8(bytes, all(0x1F)), 0x1F);
    let punctuation =
        |bytes| _mm256_cmpeq_epi8(look_up(PUNCTUATION, bytes), _mm256_or_si256(bytes, all(0x20)));
    Classes {
        quote: bits(is(low, b'"'), is(high, b'"')),
        backslash: bits(is(low, b'\\'), is(high, b'\\')),
        space: bits(space(low), space(high)),
        control: bits(control(low), control(high)),
        punctuation: bits(punctuation(low), punctuation(high)),
    }
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn classify_avx512(block: &[u8; BLOCK]) -> Classes {
    let bytes = vector(block);
    let all = |byte: u8| _mm512_set1_epi8(byte as i8);
    let look_up = |entries| _mm512_shuffle_epi8(_mm512_broadcast_i32x4(table(entries)), bytes);
    Classes {
        quote: _mm512_cmpeq_epi8_mask(bytes, all(b'"')),
        backslash: _mm512_cmpeq_epi8_mask(bytes, all(b'\\')),
        space: _mm512_cmpeq_epi8_mask(look_up(SPACES), bytes),
        control: _mm512_cmplt_epu8_mask(bytes, all(0x20)),
        punctuation: _mm512_cmpeq_epi8_mask(
            look_up(PUNCTUATION),
            _mm512_or_si512(bytes, all(0x20)),
        ),
    }
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
fn spread_avx512(bits: u64, block: &[u8; BLOCK], base: u16, (bytes, offsets): Room<'_>) {
    let marked = _mm512_maskz_compress_epi8(bits, vector(block));
    // SAFETY: a vector is 64 bytes.
    *bytes = unsafe { std::mem::transmute::<__m512i, [u8; BLOCK]>(marked) };
    let packed = _mm512_maskz_compress_epi8(bits, vector(&std::array::from_fn(|at| at as u8)));
    let widen = |half| {
        let wide = _mm512_add_epi16(_mm512_cvtepu8_epi16(half), _mm512_set1_epi16(base as i16));
        // SAFETY: a vector is 32 such integers.
        unsafe { std::mem::transmute::<__m512i, [u16; BLOCK / 2]>(wide) }
    };
    offsets[..BLOCK / 2].copy_from_slice(&widen(_mm512_castsi512_si256(packed)));
    if bits.count_ones() as usize > BLOCK / 2 {
        offsets[BLOCK / 2..].copy_from_slice(&widen(_mm512_extracti64x4_epi64(packed, 1)));
    }
}

#[inline(always)]
fn vector(block: &[u8; BLOCK]) -> __m512i {
    // SAFETY: any 64 bytes are a vector.
    unsafe { std::mem::transmute(*block) }
}
