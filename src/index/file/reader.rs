//! An index file, open for reading.
//!
//! Opening costs a few bytes per segment. Everything else is read, and checked, when asked for.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use super::layout::{self, Codec, MAX_EXPANSION, Section, Tag};
use super::map::map;
use super::provenance::{Batch, Recipe};
use super::watch::Watch;
use crate::index::files::{FileTable, Rename};
use crate::index::{Cache, Files, IndexError, Part, Segment};

pub(crate) struct IndexFile {
    name: Arc<str>,
    bytes: Bytes,
    sections: Vec<Section>,
    /// Each segment and its file table.
    parts: Vec<[Section; 2]>,
    /// Each list of sources, and the parts that were built from them.
    batches: Vec<(Section, Range<usize>)>,
    watch: Option<Watch>,
}

/// The bytes of an index, and if they are a mapped file, a watch on that.
pub(crate) struct Mapped(Bytes, Option<Watch>);

impl From<Bytes> for Mapped {
    fn from(bytes: Bytes) -> Mapped {
        Mapped(bytes, None)
    }
}

impl IndexFile {
    /// The bytes of a regular file, for [`IndexFile::open`].
    pub fn map(file: &File, path: &Path) -> io::Result<Mapped> {
        let metadata = file.metadata()?;
        let bytes = map(file, 0, metadata.len())?;
        let watch = Watch::new(path, &metadata, &bytes)?;
        Ok(Mapped(bytes, Some(watch)))
    }

    /// As [`IndexFile::map`]. It refuses anything but a regular file, as opening a pipe can block.
    pub fn map_path(path: &Path) -> io::Result<Mapped> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
        }
        IndexFile::map(&File::open(path)?, path)
    }

    /// `name` is for messages.
    pub fn open(name: &str, bytes: impl Into<Mapped>) -> Result<Arc<IndexFile>, IndexError> {
        let Mapped(bytes, watch) = bytes.into();
        let sections = layout::sections(&bytes, name)?;
        let (mut parts, mut batches) = (Vec::new(), Vec::new());
        let (mut segment, mut batch_start) = (None, 0);
        let misplaced = |at: Section| IndexError::damaged(name, "order of sections", at.offset);
        for &section in &sections {
            match (section.tag, segment) {
                (Tag::SEGMENT, None) if section.codec == Codec::PLAIN => segment = Some(section),
                (Tag::SEGMENT, None) => return Err(unknown_codec(name, &section)),
                (Tag::FILES, Some(before)) => {
                    parts.push([before, section]);
                    segment = None;
                }
                (Tag::SOURCES, None) => {
                    batches.push((section, batch_start..parts.len()));
                    batch_start = parts.len();
                }
                (Tag::SEGMENT | Tag::FILES | Tag::SOURCES, _) => return Err(misplaced(section)),
                (tag, _) if section.required && tag != Tag::OPTIONS => {
                    let what = format!("section {}", tag.0.escape_ascii());
                    return Err(IndexError::too_new(name, what));
                }
                _ => {}
            }
        }
        match segment {
            Some(without_files) => Err(misplaced(without_files)),
            None => Ok(Arc::new(IndexFile {
                name: name.into(),
                bytes,
                sections,
                parts,
                batches,
                watch,
            })),
        }
    }

    /// Fails if another program has overwritten the file since it was mapped.
    pub fn check_unchanged(&self) -> Result<(), IndexError> {
        let changed = self.watch.as_ref().is_some_and(|watch| watch.has_changed(&self.bytes));
        if changed { Err(IndexError::changed(&self.name)) } else { Ok(()) }
    }

    pub fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// Fails, naming the option, unless every segment has lines.
    pub fn require_lines(self: &Arc<Self>) -> Result<(), IndexError> {
        let cache = Cache::for_one_pass(0);
        self.parts(None).into_iter().try_for_each(|part| part.open(&cache)?.segment.require_lines())
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// The parts in order, with their files renamed if `rename` is given.
    pub fn parts(self: &Arc<Self>, rename: Option<&Arc<Rename>>) -> Vec<StoredPart> {
        (0..self.parts.len()).map(|number| self.part(number, rename)).collect()
    }

    fn part(self: &Arc<Self>, number: usize, rename: Option<&Arc<Rename>>) -> StoredPart {
        StoredPart { index: Arc::clone(self), number, rename: rename.cloned() }
    }

    /// The batches in order, each decoded when it is reached.
    pub fn batches<'a>(
        self: &'a Arc<Self>,
        rename: Option<&'a Arc<Rename>>,
    ) -> impl Iterator<Item = Result<StoredBatch, IndexError>> + 'a {
        self.batches.iter().map(move |(section, parts)| {
            let mut batch = self.decode(section, Batch::decode)?;
            if let Some(rename) = rename {
                batch.sources.iter_mut().for_each(|file| file.name = rename.apply(&file.name));
            }
            let parts = parts.clone().map(|number| self.part(number, rename)).collect();
            Ok(StoredBatch { batch, parts })
        })
    }

    /// `None` if the index does not say how all of it was made.
    pub fn recipe(&self) -> Result<Option<Recipe>, IndexError> {
        let accounted_for = self.batches.last().map_or(0, |(_, parts)| parts.end);
        let section = self.sections.iter().find(|section| section.tag == Tag::OPTIONS);
        let section = section.filter(|_| accounted_for == self.parts.len());
        section.map(|section| self.decode(section, Recipe::decode)).transpose()
    }

    /// Tests every checksum, and every invariant outside the segments.
    pub fn verify_container(self: &Arc<Self>) -> Result<(), IndexError> {
        self.sections.iter().try_for_each(|section| self.checked(section).map(drop))?;
        self.recipe()?;
        self.batches(None).try_for_each(|batch| batch.map(drop))
    }

    fn unchecked(&self, section: &Section) -> Bytes {
        self.bytes.slice(section.offset as usize..(section.offset + section.len) as usize)
    }

    fn checked(&self, section: &Section) -> Result<Bytes, IndexError> {
        let end = section.padded_end().unwrap_or(section.offset);
        let padded = &self.bytes[section.offset as usize..end as usize];
        if crc32fast::hash(padded) == section.checksum {
            Ok(self.unchecked(section))
        } else {
            Err(self.damaged(section))
        }
    }

    fn decode<T>(
        &self,
        section: &Section,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T, IndexError> {
        let stored = self.checked(section)?;
        let decoded = match section.codec {
            Codec::PLAIN => Some(stored),
            Codec::ZSTD => decompress(&stored, section.decoded_len).map(Bytes::from),
            _ => return Err(unknown_codec(&self.name, section)),
        };
        let decoded = decoded.filter(|bytes| bytes.len() as u64 == section.decoded_len);
        decoded.and_then(|bytes| parse(&bytes)).ok_or_else(|| self.damaged(section))
    }

    fn damaged(&self, section: &Section) -> IndexError {
        IndexError::damaged(&self.name, section.tag.describe(), section.offset)
    }
}

fn decompress(stored: &[u8], decoded_len: u64) -> Option<Vec<u8>> {
    let limit = decoded_len.min(MAX_EXPANSION.saturating_mul(stored.len() as u64));
    let mut decoded = Vec::new();
    let decoder = zstd::Decoder::with_buffer(stored).ok()?;
    decoder.take(limit.saturating_add(1)).read_to_end(&mut decoded).ok()?;
    (decoded.len() as u64 <= limit).then_some(decoded)
}

fn unknown_codec(name: &str, section: &Section) -> IndexError {
    let what = format!("codec {} for a {}", section.codec.0, section.tag.describe());
    IndexError::too_new(name, what)
}

/// A batch, and the parts that were built from it.
pub(crate) struct StoredBatch {
    pub batch: Batch,
    pub parts: Vec<StoredPart>,
}

/// A segment of an index file and its file table, neither of them read yet.
#[derive(Clone)]
pub(crate) struct StoredPart {
    index: Arc<IndexFile>,
    number: usize,
    rename: Option<Arc<Rename>>,
}

impl StoredPart {
    pub fn index(&self) -> &Arc<IndexFile> {
        &self.index
    }

    /// The bytes that the segment takes.
    pub fn size(&self) -> u64 {
        self.index.parts[self.number][0].len
    }

    pub fn open(self, cache: &Cache) -> Result<Part, IndexError> {
        let [section, _] = &self.index.parts[self.number];
        let place = (Arc::clone(&self.index.name), section.offset);
        let segment = Segment::open(self.index.unchecked(section), Some(place), cache)?;
        let documents = (!segment.is_slurped()).then(|| segment.document_count());
        Ok(Part { segment, files: Files::stored(self, documents) })
    }

    /// Whether the segment has the tables for look-ups.
    pub fn has_search(&self) -> Result<bool, IndexError> {
        Ok(self.clone().open(&Cache::new(0))?.segment.has_search())
    }

    /// The whole segment, tested against its checksum so that a copy spreads no damage.
    pub fn segment_bytes(&self) -> Result<Bytes, IndexError> {
        self.index.checked(&self.index.parts[self.number][0])
    }

    pub fn table(&self) -> Result<FileTable, IndexError> {
        let [_, section] = &self.index.parts[self.number];
        self.index.decode(section, |bytes| FileTable::decode(bytes, self.rename.as_deref()))
    }

    /// The error for a file table that does not fit its segment.
    pub(in crate::index) fn table_is_damaged(&self) -> IndexError {
        self.index.damaged(&self.index.parts[self.number][1])
    }
}
