use std::fs;
use std::io::{Cursor, Write};
use std::sync::Arc;

use super::layout::{self, Codec, Section, Tag};
use super::*;
use crate::index::{FileTable, IndexError, Marks, Output};
use crate::read::Format;
use crate::read::source::Stamp;

const SEGMENTS: [&[u8]; 2] = [b"needs padding", b"is 8 long, twice"];

fn table(files: u64) -> FileTable {
    let (mut table, marks) = (FileTable::default(), Marks { several: false, continued: false });
    (0..files).for_each(|n| table.push(&format!("folder/{:04}/{n:07}.xml", n / 500), 1, marks));
    table
}

fn batch() -> Batch {
    let source = |(name, modified): (&str, i128)| SourceFile {
        name: name.into(),
        stamp: Stamp { size: 1 << 40, modified },
    };
    Batch {
        sources: [("new", 1_800_000_000_123_456_789), ("before 1970", -5)].map(source).into(),
        tally: Tally {
            replaced: 3,
            depth: 9,
            undeclared_prefix: true,
            inexact: false,
            repairs: crate::read::Repairs(std::array::from_fn(|kind| kind as u64)),
        },
    }
}

fn recipe() -> Recipe {
    Recipe {
        root: Some("folder".into()),
        format: Some(Format::JsonLines),
        dtd: Some(DtdFile { path: "a.dtd".into(), stamp: Stamp { size: 5, modified: 7 } }),
        globs: vec!["*.a".into(), "!b".into()],
        hidden: true,
        follow_links: false,
        encoding: Some("koi8-r".into()),
        lenient: true,
        replace_invalid: true,
        max_depth: 10,
        max_value_size: u64::MAX,
    }
}

/// One table is short and plain, the other compressed.
fn sample() -> Vec<u8> {
    let mut out = Cursor::new(Vec::new());
    let mut writer = IndexWriter::new(&mut out).unwrap();
    writer.add_part(SEGMENTS[0], &table(1)).unwrap();
    writer.add_part(SEGMENTS[1], &table(40)).unwrap();
    writer.add_batch(&batch()).unwrap();
    let size = writer.finish(Some(&recipe())).unwrap();
    assert_eq!(size, out.get_ref().len() as u64);
    out.into_inner()
}

fn verified(bytes: &[u8]) -> Result<Arc<IndexFile>, IndexError> {
    let index = IndexFile::open("x.twq", bytes::Bytes::copy_from_slice(bytes))?;
    index.verify_container()?;
    index.parts(None).iter().try_for_each(|part| part.table().map(drop))?;
    Ok(index)
}

/// The sample with its table of contents changed, under a right checksum.
fn crafted(change: impl FnOnce(&mut Vec<Section>)) -> Result<Arc<IndexFile>, IndexError> {
    let mut bytes = sample();
    let mut sections = layout::sections(&bytes, "").unwrap();
    let end = sections.last().unwrap().padded_end().unwrap();
    change(&mut sections);
    bytes.truncate(end as usize);
    bytes.extend(layout::trailer(&sections, end));
    verified(&bytes)
}

#[test]
fn all_that_is_written_reads_back() {
    let index = verified(&sample()).unwrap();
    assert_eq!(index.recipe().unwrap(), Some(recipe()));
    let [stored] = &index.batches(None).collect::<Result<Vec<_>, _>>().unwrap()[..] else {
        panic!("one batch was written");
    };
    assert_eq!((&stored.batch, stored.parts.len()), (&batch(), 2));
    for ((part, segment), files) in stored.parts.iter().zip(SEGMENTS).zip([1, 40]) {
        assert_eq!(part.segment_bytes().unwrap(), segment);
        assert_eq!(part.table().unwrap(), table(files));
    }
}

#[test]
fn every_change_cut_and_addition_is_noticed() {
    let good = sample();
    for at in 0..good.len() {
        for bit in 0..8 {
            let mut bad = good.clone();
            bad[at] ^= 1 << bit;
            assert!(verified(&bad).is_err(), "bit {bit} of byte {at}");
        }
        let error = verified(&good[..at]).err().expect("a cut").to_string();
        assert!(error.starts_with("x.twq: ") && error.contains("twigq index"), "{error}");
    }
    assert!(verified(&[&good[..], &[0]].concat()).is_err());
    assert!(verified(&good.repeat(2)).is_err());
}

#[test]
fn what_a_later_version_adds_is_skipped_or_refused_as_it_asks() {
    let unknown = |required| {
        crafted(|sections| {
            let last = sections.last_mut().unwrap();
            *last = Section { tag: Tag(*b"LINE"), codec: Codec(9), required, ..*last };
        })
    };
    assert_eq!(unknown(false).unwrap().part_count(), 2);
    let mut version_3 = sample();
    version_3[8] = 3;
    for refused in [
        unknown(true),
        verified(&version_3),
        crafted(|sections| sections[0].codec = Codec(9)),
        crafted(|sections| sections[1].codec = Codec(9)),
    ] {
        assert!(refused.is_err_and(|error| error.is_too_new()));
    }
}

#[test]
fn a_crafted_table_of_contents_is_damage() {
    let changes: [fn(&mut Vec<Section>); 7] = [
        |sections| sections[0].len = u64::MAX,
        |sections| sections[1].offset = u64::MAX - 3,
        |sections| sections[3].decoded_len = u64::MAX,
        |sections| sections[3].decoded_len = 1,
        |sections| sections[1].tag = Tag::SEGMENT,
        |sections| sections[0].tag = Tag::FILES,
        |sections| sections.truncate(2),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        assert!(crafted(change).is_err_and(|error| !error.is_too_new()), "change {number}");
    }
}

#[test]
fn a_file_table_takes_a_few_bytes_for_each_file() {
    let mut writer = IndexWriter::new(std::io::empty()).unwrap();
    writer.add_part(&[], &table(20_000)).unwrap();
    assert!(writer.finish(None).unwrap() < 3 * 20_000);
}

#[test]
fn a_spool_gives_its_bytes_back_wherever_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let index = Arc::new(tempfile::tempfile().unwrap());
    for (overflow, in_index) in
        [(Overflow::Temporary(folder.path().into()), false), (Overflow::Index(index, 24), true)]
    {
        let (mut spool, mut expected, mut lent) = (Spool::new(100, overflow), vec![], vec![]);
        for byte in 0..9 {
            spool.write_all(&[byte; 30]).unwrap();
            expected.extend([byte; 30]);
            lent.push(spool.written().unwrap());
            assert_eq!(spool.is_in_index(), in_index && expected.len() > 100);
        }
        assert!(lent.iter().zip(1..).all(|(bytes, pieces)| bytes == &expected[..30 * pieces]));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
fn a_replacement_changes_nothing_until_it_is_committed() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("i.twq");
    fs::write(&target, "old").unwrap();
    for (commit, expected) in [(false, "old"), (true, "new")] {
        let replacement = Replacement::new(&target).unwrap();
        replacement.file().as_ref().write_all(b"new and more").unwrap();
        assert_eq!(fs::read_to_string(&target).unwrap(), "old");
        if commit {
            replacement.commit(3).unwrap()
        } else {
            drop(replacement)
        }
        assert_eq!(fs::read_to_string(&target).unwrap(), expected);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    assert!(Replacement::new(folder.path()).is_err());
}
