//! Writes the sections of an index file one after another, and then its table of contents.
//!
//! Each write seeks first, as a segment may have been built in place meanwhile, or given up.

use std::io::{self, Seek, SeekFrom, Write};

use super::layout::{self, ALIGNMENT, Codec, HEADER_LEN, MAX_EXPANSION, Section, Tag};
use super::provenance::{Batch, Recipe};
use crate::index::FileTable;

/// A shorter table gains nothing from compression, and is quicker to read without.
const WORTH_COMPRESSING: usize = 256;
const TABLE_LEVEL: i32 = 6;

pub(crate) struct IndexWriter<W> {
    out: W,
    sections: Vec<Section>,
    end: u64,
}

impl<W: Write + Seek> IndexWriter<W> {
    pub fn new(mut out: W) -> io::Result<IndexWriter<W>> {
        out.write_all(&layout::header())?;
        Ok(IndexWriter { out, sections: Vec::new(), end: HEADER_LEN as u64 })
    }

    /// Where the next section will start.
    pub fn end(&self) -> u64 {
        self.end
    }

    pub fn has_parts(&self) -> bool {
        self.sections.iter().any(|section| section.tag == Tag::SEGMENT)
    }

    pub fn add_part(&mut self, segment: &[u8], files: &FileTable) -> io::Result<()> {
        self.write_at(self.end, segment)?;
        self.adopt_part(segment, files)
    }

    /// As [`add_part`](Self::add_part), for a segment that is at [`end`](Self::end) already.
    pub fn adopt_part(&mut self, segment: &[u8], files: &FileTable) -> io::Result<()> {
        self.end_section(Tag::SEGMENT, Codec::PLAIN, segment, segment.len())?;
        self.add_table(Tag::FILES, &files.encode())
    }

    /// Says where the parts since the last batch came from.
    pub fn add_batch(&mut self, batch: &Batch) -> io::Result<()> {
        self.add_table(Tag::SOURCES, &batch.encode())
    }

    /// Gives the size of the file.
    pub fn finish(mut self, recipe: Option<&Recipe>) -> io::Result<u64> {
        if let Some(recipe) = recipe {
            self.add_table(Tag::OPTIONS, &recipe.encode())?;
        }
        let trailer = layout::trailer(&self.sections, self.end);
        self.write_at(self.end, &trailer)?;
        Ok(self.end + trailer.len() as u64)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.out.seek(SeekFrom::Start(offset))?;
        self.out.write_all(bytes)
    }

    fn add_table(&mut self, tag: Tag, table: &[u8]) -> io::Result<()> {
        let packed = compress(table)?;
        let (codec, stored) = match &packed {
            Some(packed) => (Codec::ZSTD, packed.as_slice()),
            None => (Codec::PLAIN, table),
        };
        self.write_at(self.end, stored)?;
        self.end_section(tag, codec, stored, table.len())
    }

    /// Pads the bytes just written, and enters them in the table of contents.
    fn end_section(
        &mut self,
        tag: Tag,
        codec: Codec,
        stored: &[u8],
        decoded_len: usize,
    ) -> io::Result<()> {
        let len = stored.len() as u64;
        let padding = &[0; ALIGNMENT as usize][..(len.next_multiple_of(ALIGNMENT) - len) as usize];
        self.write_at(self.end + len, padding)?;
        self.sections.push(Section {
            tag,
            codec,
            required: matches!(tag, Tag::SEGMENT | Tag::FILES),
            offset: self.end,
            len,
            decoded_len: decoded_len as u64,
            checksum: layout::checksum([stored, padding]),
        });
        self.end += len + padding.len() as u64;
        Ok(())
    }
}

/// `None` if the table is better left as it is, or shrinks by more than readers accept.
fn compress(table: &[u8]) -> io::Result<Option<Vec<u8>>> {
    if table.len() < WORTH_COMPRESSING {
        return Ok(None);
    }
    let packed = zstd::bulk::compress(table, TABLE_LEVEL)?;
    let fewest = table.len().div_ceil(MAX_EXPANSION as usize);
    Ok((fewest..table.len()).contains(&packed.len()).then_some(packed))
}
