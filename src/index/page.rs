//! The unit of compression: a codec byte, then the bytes as they are or as one zstd frame.

use std::cell::RefCell;

use bytes::Bytes;
use zstd::bulk::{Compressor, Decompressor};

use crate::wire::{Cursor, put_varint};

const PLAIN: u8 = 0;
const ZSTD: u8 = 1;
/// Level 3 makes an index 4% smaller, and its build a sixth slower.
const ZSTD_LEVEL: i32 = 1;
/// zstd spends at least four bytes on 128 KiB, so a page that claims more is damaged.
const GREATEST_RATIO: usize = 32 << 10;

thread_local! {
    static COMPRESSOR: RefCell<Option<Compressor<'static>>> =
        RefCell::new(Compressor::new(ZSTD_LEVEL).ok());
    static DECOMPRESSOR: RefCell<Option<Decompressor<'static>>> =
        RefCell::new(Decompressor::new().ok());
}

/// Appends a page that holds `raw`, compressed if that is asked for and helps.
pub(crate) fn encode(raw: &[u8], compress: bool, out: &mut Vec<u8>) {
    let squeeze = |zstd: &mut Option<Compressor<'_>>| zstd.as_mut()?.compress(raw).ok();
    // A fuzzer's changes would not get past zstd to the structures behind it.
    let compress = compress && !cfg!(fuzzing);
    let frame = if compress { COMPRESSOR.with_borrow_mut(squeeze) } else { None };
    match frame.filter(|frame| frame.len() < raw.len()) {
        Some(frame) => {
            out.push(ZSTD);
            put_varint(out, raw.len() as u64);
            out.extend_from_slice(&frame);
        }
        None => {
            out.push(PLAIN);
            out.extend_from_slice(raw);
        }
    }
}

/// The bytes that a page holds, or `None` if it is damaged. A plain page is not copied.
pub(crate) fn decode(page: &Bytes) -> Option<Bytes> {
    let mut cursor = Cursor(page);
    match cursor.byte()? {
        PLAIN => Some(page.slice(1..)),
        ZSTD => {
            let len: usize = cursor.small().filter(|len| len / GREATEST_RATIO <= page.len())?;
            let mut raw = Vec::new();
            raw.try_reserve_exact(len).ok()?;
            let got = DECOMPRESSOR.with_borrow_mut(|zstd| {
                zstd.as_mut()?.decompress_to_buffer(cursor.0, &mut raw).ok()
            });
            (got? == len).then(|| raw.into())
        }
        _ => None,
    }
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
    fn a_page_that_claims_too_much_is_refused() {
        let mut page = vec![ZSTD];
        put_varint(&mut page, 1 << 40);
        assert_eq!(decode(&page.into()), None);
    }
}
