//! Which file each document of a segment came from.
//!
//! An index's table is decoded on first use, so a query that shows no file name never reads it.
//! A look-up is a binary search.

use std::ops::Range;
use std::path::{self, Path};
use std::sync::OnceLock;

use super::IndexError;
use super::file::{IndexFile, StoredPart};
use crate::wire::{Cursor, put_text, put_varint};

/// The file table of a part.
pub(crate) struct Files(Backing);

enum Backing {
    Built(FileTable),
    Stored {
        part: StoredPart,
        /// How many documents the table must account for, if that is known.
        documents: Option<u64>,
        table: OnceLock<Result<FileTable, IndexError>>,
    },
}

/// Where a document came from.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Origin<'a> {
    /// FILE, as output shows it.
    pub file: &'a str,
    /// The file's number in `Files::iter`.
    pub index: usize,
    /// From 1. A skipped record keeps its number.
    pub record: u64,
    /// The file holds several documents.
    pub several: bool,
}

/// A file that has documents in a segment, or that has none at all and came at this point.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct FileEntry<'a> {
    pub file: &'a str,
    /// Numbers of its documents in the segment.
    pub documents: Range<u64>,
    /// The file began in an earlier segment.
    pub continued: bool,
}

impl Files {
    pub fn new(table: FileTable) -> Files {
        Files(Backing::Built(table))
    }

    pub(super) fn stored(part: StoredPart, documents: Option<u64>) -> Files {
        Files(Backing::Stored { part, documents, table: OnceLock::new() })
    }

    /// The index file that the part was opened from.
    pub fn index(&self) -> Option<&IndexFile> {
        match &self.0 {
            Backing::Built(_) => None,
            Backing::Stored { part, .. } => Some(part.index()),
        }
    }

    pub fn table(&self) -> Result<&FileTable, IndexError> {
        match &self.0 {
            Backing::Built(table) => Ok(table),
            Backing::Stored { part, documents, table } => {
                let decode = || {
                    let table = part.table()?;
                    let fits = documents.is_none_or(|count| count == table.document_count());
                    if fits { Ok(table) } else { Err(part.table_is_damaged()) }
                };
                table.get_or_init(decode).as_ref().map_err(IndexError::clone)
            }
        }
    }

    /// Of the document with this number, from 0, in the segment.
    pub fn origin(&self, document: u64) -> Result<Origin<'_>, IndexError> {
        self.table()?.origin(document).ok_or_else(|| match &self.0 {
            Backing::Stored { part, .. } => part.table_is_damaged(),
            Backing::Built(_) => IndexError::damaged("(in memory)", "file table", 0),
        })
    }

    pub fn iter(&self) -> Result<impl Iterator<Item = FileEntry<'_>>, IndexError> {
        let table = self.table()?;
        Ok((0..table.rows.len()).map(|index| table.entry(index)))
    }
}

/// How a file's documents in a segment relate to the rest of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Marks {
    pub several: bool,
    pub continued: bool,
}

/// A file; it starts where the row before it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Row {
    name_end: usize,
    documents_end: u64,
    marks: Marks,
}

/// A document whose record number does not follow from the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Jump {
    document: u64,
    record: u64,
}

/// The files of one segment, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FileTable {
    names: String,
    rows: Vec<Row>,
    /// Ascending by document.
    jumps: Vec<Jump>,
    /// The uncompressed size of the files that end in this segment.
    pub source_bytes: u64,
}

impl FileTable {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn document_count(&self) -> u64 {
        self.rows.last().map_or(0, |row| row.documents_end)
    }

    /// Adds a file that holds the next `documents`.
    pub fn push(&mut self, name: &str, documents: u64, marks: Marks) {
        self.names.push_str(name);
        let documents_end = self.document_count().saturating_add(documents);
        self.rows.push(Row { name_end: self.names.len(), documents_end, marks });
    }

    /// Gives a document its record number, after a cut or a skipped record.
    pub fn jump(&mut self, document: u64, record: u64) {
        self.jumps.push(Jump { document, record });
    }

    /// Adds the files of a segment whose documents follow.
    pub fn append(&mut self, other: &FileTable) {
        let base = self.document_count();
        // A jump may be left over from a document that proved bad.
        for jump in other.jumps.iter().filter(|jump| jump.document < other.document_count()) {
            self.jump(base.saturating_add(jump.document), jump.record);
        }
        for (index, row) in other.rows.iter().enumerate() {
            let FileEntry { file, documents, continued } = other.entry(index);
            let count = documents.end - documents.start;
            match self.rows.last_mut() {
                Some(last) if continued && index == 0 => {
                    last.documents_end = base.saturating_add(count);
                    last.marks.several |= row.marks.several;
                }
                _ => self.push(file, count, row.marks),
            }
        }
        self.source_bytes = self.source_bytes.saturating_add(other.source_bytes);
    }

    fn entry(&self, index: usize) -> FileEntry<'_> {
        let (row, before) = (&self.rows[index], self.rows[..index].last());
        FileEntry {
            file: &self.names[before.map_or(0, |before| before.name_end)..row.name_end],
            documents: before.map_or(0, |before| before.documents_end)..row.documents_end,
            continued: row.marks.continued,
        }
    }

    fn origin(&self, document: u64) -> Option<Origin<'_>> {
        let index = self.rows.partition_point(|row| row.documents_end <= document);
        let several = self.rows.get(index)?.marks.several;
        let FileEntry { file, documents, .. } = self.entry(index);
        let passed = &self.jumps[..self.jumps.partition_point(|jump| jump.document <= document)];
        let jump = passed.last().copied().filter(|jump| jump.document >= documents.start);
        let from = jump.unwrap_or(Jump { document: documents.start, record: 1 });
        let record = from.record.checked_add(document.checked_sub(from.document)?)?;
        Some(Origin { file, index, record, several })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_varint(&mut out, self.source_bytes);
        put_varint(&mut out, self.rows.len() as u64);
        for (index, row) in self.rows.iter().enumerate() {
            let FileEntry { file, documents, .. } = self.entry(index);
            put_text(&mut out, file);
            put_varint(&mut out, documents.end - documents.start);
            put_varint(
                &mut out,
                u64::from(row.marks.several) | u64::from(row.marks.continued) << 1,
            );
        }
        put_varint(&mut out, self.jumps.len() as u64);
        for jump in &self.jumps {
            put_varint(&mut out, jump.document);
            put_varint(&mut out, jump.record);
        }
        out
    }

    pub(super) fn decode(bytes: &[u8], rename: Option<&Rename>) -> Option<FileTable> {
        let mut input = Cursor(bytes);
        let mut table = FileTable { source_bytes: input.varint()?, ..FileTable::default() };
        for _ in 0..input.varint()? {
            let (name, documents, flags) = (input.text()?, input.varint()?, input.varint()?);
            let renamed = rename.map(|rename| rename.apply(name));
            let marks = Marks { several: flags & 1 != 0, continued: flags & 2 != 0 };
            table.push(renamed.as_deref().unwrap_or(name), documents, marks);
        }
        for _ in 0..input.varint()? {
            table.jump(input.varint()?, input.varint()?);
        }
        table.jumps.is_sorted_by_key(|jump| jump.document).then_some(table)
    }
}

/// Spells the files of an index as if its input had been typed another way.
#[derive(Debug)]
pub(crate) struct Rename {
    pub from: String,
    pub to: String,
}

impl Rename {
    pub(super) fn apply(&self, name: &str) -> String {
        match name.strip_prefix(&self.from) {
            None => name.to_owned(),
            Some("") => self.to.clone(),
            Some(below) => {
                let below = below.strip_prefix(path::is_separator).unwrap_or(below);
                Path::new(&self.to).join(below).to_string_lossy().into_owned()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALONE: Marks = Marks { several: false, continued: false };
    const SEVERAL: Marks = Marks { several: true, continued: false };
    const CONTINUED: Marks = Marks { several: true, continued: true };

    /// Two segments: `a`, the empty `b`, then `c`, which is cut after its first record and lacks
    /// its third, and `d`.
    fn tables() -> [FileTable; 2] {
        let (mut first, mut second) = (FileTable::default(), FileTable::default());
        first.push("a", 1, ALONE);
        first.push("b", 0, ALONE);
        first.push("c", 1, SEVERAL);
        second.jump(0, 2);
        second.jump(1, 4);
        second.push("c", 3, CONTINUED);
        second.push("d", 2, SEVERAL);
        [first, second]
    }

    fn records(table: &FileTable) -> Vec<String> {
        let origins = (0..).map_while(|document| table.origin(document));
        origins.map(|origin| format!("{}{}", origin.file, origin.record)).collect()
    }

    #[test]
    fn records_are_numbered_across_cuts_and_skips() {
        let [mut first, second] = tables();
        assert_eq!(records(&first), ["a1", "c1"]);
        assert_eq!(records(&second), ["c2", "c4", "c5", "d1", "d2"]);
        first.append(&second);
        assert_eq!(records(&first), ["a1", "c1", "c2", "c4", "c5", "d1", "d2"]);
        assert_eq!(first.entry(2), FileEntry { file: "c", documents: 1..5, continued: false });
    }

    #[test]
    fn a_table_decodes_whole_or_not_at_all() {
        for table in tables() {
            let bytes = table.encode();
            assert!((0..bytes.len()).all(|len| FileTable::decode(&bytes[..len], None).is_none()));
            assert_eq!(FileTable::decode(&bytes, None), Some(table));
        }
    }

    #[test]
    fn renaming_respells_the_input_and_keeps_the_rest() {
        for (from, to, name, expected) in [
            ("a.xml", "../a.xml", "a.xml", "../a.xml"),
            ("d", "./d/", "d/x/y.xml", "./d/x/y.xml"),
            ("/data/d/", "d", "/data/d/y.xml", "d/y.xml"),
            ("t.tar", "x/t.tar", "t.tar/m.json", "x/t.tar/m.json"),
        ] {
            assert_eq!(Rename { from: from.into(), to: to.into() }.apply(name), expected);
        }
    }
}
