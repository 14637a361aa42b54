//! The fixed-width parts of an index file: its header, table of contents and footer.

use crate::index::IndexError;
use crate::read::source::INDEX_MAGIC;

const VERSION: u32 = 2;
const END_MAGIC: [u8; 4] = *b"TWQ\n";
pub(super) const HEADER_LEN: usize = 16;
const ENTRY_LEN: usize = 40;
const FOOTER_LEN: usize = 24;
/// Every section starts at a multiple of this, so that mapped words are aligned.
pub(super) const ALIGNMENT: u64 = 8;
/// The most that a section may grow when decoded, which bounds what a crafted file can allocate.
pub(super) const MAX_EXPANSION: u64 = 256;

/// What a section holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tag(pub [u8; 4]);

impl Tag {
    pub const SEGMENT: Tag = Tag(*b"SEGM");
    pub const FILES: Tag = Tag(*b"FILE");
    pub const SOURCES: Tag = Tag(*b"SRCS");
    pub const OPTIONS: Tag = Tag(*b"OPTS");

    /// The section as messages name it.
    pub fn describe(self) -> &'static str {
        match self {
            Tag::SEGMENT => "segment",
            Tag::FILES => "file table",
            Tag::SOURCES => "list of sources",
            Tag::OPTIONS => "reading options",
            _ => "unknown section",
        }
    }
}

/// How a section's bytes are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Codec(pub u16);

impl Codec {
    pub const PLAIN: Codec = Codec(0);
    pub const ZSTD: Codec = Codec(1);
}

/// An entry of the table of contents.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    pub tag: Tag,
    pub codec: Codec,
    /// A reader that does not know the tag must refuse the file rather than skip the section.
    pub required: bool,
    pub offset: u64,
    /// Without padding.
    pub len: u64,
    pub decoded_len: u64,
    /// Of the bytes and their padding.
    pub checksum: u32,
}

impl Section {
    /// Where the next section starts, or `None` if the numbers are absurd.
    pub fn padded_end(&self) -> Option<u64> {
        self.offset.checked_add(self.len)?.checked_next_multiple_of(ALIGNMENT)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.tag.0);
        out.extend(self.codec.0.to_le_bytes());
        out.extend(u16::from(self.required).to_le_bytes());
        for number in [self.offset, self.len, self.decoded_len] {
            out.extend(number.to_le_bytes());
        }
        out.extend(self.checksum.to_le_bytes());
        out.extend([0; 4]);
    }

    fn parse(entry: &[u8; ENTRY_LEN]) -> Section {
        Section {
            tag: Tag(field(entry, 0)),
            codec: Codec(u16::from_le_bytes(field(entry, 4))),
            required: entry[6] & 1 == 1,
            offset: u64::from_le_bytes(field(entry, 8)),
            len: u64::from_le_bytes(field(entry, 16)),
            decoded_len: u64::from_le_bytes(field(entry, 24)),
            checksum: u32::from_le_bytes(field(entry, 32)),
        }
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|i| bytes[at + i])
}

pub(super) fn header() -> Vec<u8> {
    [&INDEX_MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat()
}

pub(super) fn checksum(pieces: [&[u8]; 2]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| hasher.update(piece));
    hasher.finalize()
}

/// The table of contents and the footer, for sections that end at `offset`.
pub(super) fn trailer(sections: &[Section], offset: u64) -> Vec<u8> {
    let mut out = Vec::with_capacity(sections.len() * ENTRY_LEN + FOOTER_LEN);
    sections.iter().for_each(|section| section.write(&mut out));
    out.extend(offset.to_le_bytes());
    out.extend((sections.len() as u64).to_le_bytes());
    out.extend(checksum([&header(), &out]).to_le_bytes());
    out.extend(END_MAGIC);
    out
}

/// Reads the table of contents. The sections that it gives lie within `file`, end to end.
pub(super) fn sections(file: &[u8], name: &str) -> Result<Vec<Section>, IndexError> {
    check_ends(file, name)?;
    let footer_start = file.len() - FOOTER_LEN;
    let footer = &file[footer_start..];
    let start = u64::from_le_bytes(field(footer, 0));
    let count = u64::from_le_bytes(field(footer, 8));
    let end = count.checked_mul(ENTRY_LEN as u64).and_then(|len| len.checked_add(start));
    if end != Some(footer_start as u64) {
        return Err(IndexError::damaged(name, "footer", footer_start as u64));
    }
    let damaged = || IndexError::damaged(name, "header or table of contents", start);
    let covered = [&file[..HEADER_LEN], &file[start as usize..footer_start + 16]];
    if checksum(covered) != u32::from_le_bytes(field(footer, 16)) {
        return Err(damaged());
    }
    let (entries, _) = file[start as usize..footer_start].as_chunks();
    let sections: Vec<Section> = entries.iter().map(Section::parse).collect();
    let tiled_to = sections.iter().try_fold(HEADER_LEN as u64, |offset, section| {
        section.padded_end().filter(|_| section.offset == offset)
    });
    if tiled_to == Some(start) { Ok(sections) } else { Err(damaged()) }
}

fn check_ends(file: &[u8], name: &str) -> Result<(), IndexError> {
    if file.is_empty() {
        return Err(IndexError::invalid(name, "the file is empty, and so no twigq index"));
    }
    if !file.starts_with(&INDEX_MAGIC) && !INDEX_MAGIC.starts_with(file) {
        return Err(IndexError::invalid(name, "this is no twigq index, or its start is damaged"));
    }
    if file.len() >= HEADER_LEN {
        match u32::from_le_bytes(field(file, 8)) {
            0 => return Err(IndexError::damaged(name, "header", 8)),
            1..=VERSION => {}
            newer => return Err(IndexError::too_new(name, format!("format version {newer}"))),
        }
    }
    if file.len() < HEADER_LEN + FOOTER_LEN || !file.ends_with(&END_MAGIC) {
        return Err(IndexError::invalid(name, "the index is cut off, or its end is damaged"));
    }
    Ok(())
}
