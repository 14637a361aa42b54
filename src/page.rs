//! The unit of compression: a codec byte, then the bytes as they are or as zstd frames.
//!
//! The frames may refer to the content of an earlier page, their *base*.

use std::cell::RefCell;

use bytes::Bytes;
use zstd::zstd_safe::{CCtx, DCtx, compress_bound};

use crate::wire::{Cursor, put_varint};

const PLAIN: u8 = 0;
const ZSTD: u8 = 1;
const ZSTD_ON_BASE: u8 = 2;
/// zstd would not take a base that starts so as plain content. No text does.
const DICTIONARY_MAGIC: [u8; 4] = [0x37, 0xa4, 0x30, 0xec];
/// A shorter piece does not repay a frame of its own.
const LEAST_FRAME: usize = 512;
/// zstd spends at least four bytes on 128 KiB, so a page that claims more is damaged.
const GREATEST_RATIO: usize = 32 << 10;

thread_local! {
    static COMPRESSOR: RefCell<Option<CCtx<'static>>> = RefCell::new(CCtx::try_create());
    static DECOMPRESSOR: RefCell<Option<DCtx<'static>>> = RefCell::new(DCtx::try_create());
}

/// What some bytes are, which decides how hard to look for repeats in them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// A byte for each row or node. They are few for their source, and repeat in long stretches.
    Codes,
    /// One byte of each of some integers, which seldom repeat.
    Plane,
}

impl Kind {
    fn level(self) -> i32 {
        match self {
            Kind::Text => 3,
            Kind::Codes => 5,
            Kind::Plane => 1,
        }
    }
}

/// The content of a page, cut where its statistics change.
#[derive(Default)]
pub(crate) struct Frames {
    raw: Vec<u8>,
    /// Where each frame ends.
    ends: Vec<(usize, Kind)>,
}

impl Frames {
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    pub fn push(&mut self, bytes: &[u8], kind: Kind) {
        self.raw.extend_from_slice(bytes);
        let kind = if bytes.len() < LEAST_FRAME { Kind::Text } else { kind };
        match self.ends.last_mut() {
            Some((end, last)) if bytes.len() < 16 || (*last, kind) == (Kind::Text, Kind::Text) => {
                *end = self.raw.len();
            }
            _ => self.ends.push((self.raw.len(), kind)),
        }
    }

    /// The content of the frames that hold text.
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        frames(&self.raw, &self.ends).filter(|frame| frame.1 == Kind::Text).map(|frame| frame.0)
    }

    /// The page, compressed if that is asked for and helps. A `base` is so many pages before it.
    pub fn encode(&self, compress: bool, base: Option<(usize, &Frames)>) -> Vec<u8> {
        let mut page = Vec::new();
        let base = base.map(|(distance, base)| (distance, &base.raw[..]));
        let base = base.filter(|(_, content)| !content.starts_with(&DICTIONARY_MAGIC));
        encode_frames(&self.raw, &self.ends, compress, base, &mut page);
        page
    }
}

fn frames<'a>(raw: &'a [u8], ends: &[(usize, Kind)]) -> impl Iterator<Item = (&'a [u8], Kind)> {
    let mut start = 0;
    ends.iter().map(move |&(end, kind)| (&raw[std::mem::replace(&mut start, end)..end], kind))
}

/// Appends a page that holds `raw`, compressed if that is asked for and helps.
pub(crate) fn encode(raw: &[u8], compress: bool, out: &mut Vec<u8>) {
    encode_frames(raw, &[(raw.len(), Kind::Text)], compress, None, out);
}

fn encode_frames(
    raw: &[u8],
    ends: &[(usize, Kind)],
    compress: bool,
    base: Option<(usize, &[u8])>,
    out: &mut Vec<u8>,
) {
    let squeeze = |zstd: &mut Option<CCtx<'_>>| {
        let (zstd, mut page) = (zstd.as_mut()?, vec![base.map_or(ZSTD, |_| ZSTD_ON_BASE)]);
        base.inspect(|&(distance, _)| put_varint(&mut page, distance as u64));
        put_varint(&mut page, raw.len() as u64);
        let mut frame = Vec::with_capacity(compress_bound(raw.len()));
        for (bytes, kind) in frames(raw, ends) {
            let base = base.filter(|_| kind == Kind::Text).map_or(&[][..], |(_, content)| content);
            zstd.compress_using_dict(&mut frame, bytes, base, kind.level()).ok()?;
            page.extend_from_slice(&frame);
        }
        Some(page)
    };
    // A fuzzer's changes would not get past zstd to the structures behind it.
    let compress = compress && !cfg!(fuzzing);
    let page = if compress { COMPRESSOR.with_borrow_mut(squeeze) } else { None };
    match page.filter(|page| page.len() <= raw.len()) {
        Some(page) => out.extend_from_slice(&page),
        None => {
            out.push(PLAIN);
            out.extend_from_slice(raw);
        }
    }
}

pub(crate) fn has_base(page: &[u8]) -> bool {
    page.first() == Some(&ZSTD_ON_BASE)
}

/// The bytes that a page without a base holds, or `None` if it is damaged. A plain page is not copied.
pub(crate) fn decode(page: &Bytes) -> Option<Bytes> {
    decode_on_base(page, |_| None)
}

/// The same for any page. `base` gives the content of the one that is so many pages before it.
pub(crate) fn decode_on_base(
    page: &Bytes,
    base: impl FnOnce(usize) -> Option<Bytes>,
) -> Option<Bytes> {
    let mut cursor = Cursor(page);
    let base = match cursor.byte()? {
        PLAIN => return Some(page.slice(1..)),
        ZSTD => Bytes::new(),
        ZSTD_ON_BASE => base(cursor.small().filter(|&distance| distance > 0)?)?,
        _ => return None,
    };
    let len: usize = cursor.small().filter(|len| len / GREATEST_RATIO <= page.len())?;
    let mut raw = Vec::new();
    raw.try_reserve_exact(len).ok().filter(|()| !base.starts_with(&DICTIONARY_MAGIC))?;
    let got = DECOMPRESSOR.with_borrow_mut(|zstd| {
        zstd.as_mut()?.decompress_using_dict(&mut raw, cursor.0, &base).ok()
    });
    (got? == len).then(|| raw.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_read_back_and_shrink() {
        for (raw, compress, most) in
            [(vec![], true, 1), (vec![7; 1 << 22], true, 400), (vec![7; 99], false, 100)]
        {
            let mut page = Vec::new();
            encode(&raw, compress, &mut page);
            assert!(page.len() <= most);
            assert_eq!(decode(&page.into()), Some(raw.into()));
        }
    }

    #[test]
    fn a_page_on_a_base_is_small_and_needs_it() {
        let (mut rng, mut frames) = (fastrand::Rng::with_seed(1), Frames::default());
        frames.push(&Vec::from_iter((0..9000).map(|_| rng.u8(..128))), Kind::Text);
        frames.push(&[7; 900], Kind::Codes);
        let earlier = Frames { raw: frames.raw.clone(), ends: Vec::new() };
        let (page, raw) = (Bytes::from(frames.encode(true, Some((3, &earlier)))), &frames.raw);
        assert!(page.len() < 99, "{}", page.len());
        let base = |distance| (distance == 3).then(|| raw.clone().into());
        assert_eq!(decode_on_base(&page, base).unwrap(), raw);
        assert_eq!(decode(&page), None);
        assert_eq!(decode_on_base(&page, |_| Some(Bytes::new())), None);
    }

    #[test]
    fn a_page_that_claims_too_much_is_refused() {
        let mut page = vec![ZSTD];
        put_varint(&mut page, 1 << 40);
        assert_eq!(decode(&page.into()), None);
    }
}
