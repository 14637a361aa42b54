//! Gives a changed index right checksums, as whoever crafts one would.
//!
//! This follows `docs/format.md` and shares no code with the reader.

use std::ops::Range;

const HEADER: usize = 16;
const ENTRY: usize = 40;
const FOOTER: usize = 24;
const TRAILER: usize = 24;
const SPAN: usize = 4096;

/// Recomputes every checksum that can still be found, the innermost first.
pub fn seal(file: &mut [u8]) -> Option<()> {
    let footer = file.len().checked_sub(FOOTER)?;
    let contents = word(file, footer)?;
    for entry in (contents..footer).step_by(ENTRY) {
        let (start, len) = (word(file, entry + 8)?, word(file, entry + 16)?);
        let end = start.checked_add(len)?;
        if file[entry..].starts_with(b"SEGM") {
            seal_segment(file.get_mut(start..end)?);
        }
        put_checksum(file, start..end.checked_next_multiple_of(8)?, entry + 32)?;
    }
    let covered = [file.get(..HEADER)?, file.get(contents..footer + 16)?].concat();
    file[footer + 16..footer + 20].copy_from_slice(&crc32fast::hash(&covered).to_le_bytes());
    Some(())
}

fn seal_segment(segment: &mut [u8]) -> Option<()> {
    let trailer = segment.len().checked_sub(TRAILER)?;
    put_checksum(segment, trailer..trailer + 16, trailer + 16)?;
    let body = word(segment, trailer)?.checked_add(word(segment, trailer + 8)?)?;
    for (number, start) in (0..body).step_by(SPAN).enumerate() {
        put_checksum(segment, start..body.min(start + SPAN), body.checked_add(4 * number)?)?;
    }
    Some(())
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?).try_into().ok()
}

fn put_checksum(bytes: &mut [u8], of: Range<usize>, at: usize) -> Option<()> {
    let checksum = crc32fast::hash(bytes.get(of)?);
    *bytes.get_mut(at..)?.first_chunk_mut()? = checksum.to_le_bytes();
    Some(())
}
