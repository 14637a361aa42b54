//! Filtering a block's nodes by their values, a column at a time.
//!
//! The nodes become rows by `pext` with their group's members, and the rows that pass become nodes
//! again by `pdep`. Only the chunks that hold one of the rows are opened.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;

use super::chunk::Coding;
use super::hint::Bounds;
use super::{Chunk, Column, Content, END, GroupRows, Hint, MOST_DISTINCT, Run, Shape, Slab};
use crate::index::bitmap::{self, and};
use crate::index::{Candidates, Segment};
use crate::read::{JsonType, NameId};
use crate::succinct::{NodeId, kernel};

/// A test whose answer depends on the value alone. From a crafted index, that may not be UTF-8.
pub(crate) trait TextTest {
    fn passes(&mut self, value: &[u8]) -> bool;

    /// Bytes that occur in every value that passes, and are not empty.
    fn needle(&self) -> Option<&Finder<'static>> {
        None
    }

    /// What is known of the values that pass.
    fn hint(&self) -> Option<&Hint> {
        None
    }

    /// What [`Segment::look_up`] gave for the hint, in the columns that are scanned.
    fn candidates(&self) -> Option<&Candidates> {
        None
    }
}

/// A run is compared with up to this many values; for more, it is quicker to print it.
const MOST_PROBES: usize = 16;

/// A filter on some nodes of one block.
#[derive(Clone, Copy)]
pub(crate) struct Scan<'a> {
    pub segment: &'a Segment,
    pub block: u64,
}

/// One group's part in a scan.
struct GroupScan<'a> {
    segment: &'a Segment,
    slab: &'a Slab,
    number: usize,
    group: &'a GroupRows,
}

impl Scan<'_> {
    /// Keeps the nodes whose text after the opening tag passes.
    pub fn text(self, nodes: &mut [u64], test: &mut impl TextTest) {
        self.each_group(
            nodes,
            |_, _| true,
            |scan, rows| {
                scan.require_content(rows);
                scan.column(scan.slab.groups[scan.number].text, rows, test);
            },
        );
    }

    /// Keeps the JSON nodes of this type.
    pub fn json_type(self, nodes: &mut [u64], json_type: JsonType) {
        self.each_group(
            nodes,
            |_, _| true,
            |scan, rows| {
                scan.require_content(rows);
                and(rows, &scan.rows_with(|shape| shape.content == Content::Json(json_type)));
            },
        );
    }

    /// Keeps the nodes that have an attribute with one of the names, whose value passes any `test`.
    pub fn attribute(
        self,
        nodes: &mut [u64],
        names: &[NameId],
        mut test: Option<&mut impl TextTest>,
    ) {
        let columns = |slab: &Slab, group: usize| -> Vec<(NameId, Column)> {
            let group = &slab.groups[group];
            let found = names.iter().filter_map(|&name| group.attribute_number(name));
            found.map(|number| group.attributes[number]).collect()
        };
        self.each_group(
            nodes,
            |slab, group| !columns(slab, group).is_empty(),
            |scan, rows| {
                let (mut passed, mut values) = (vec![0; rows.len()], Vec::new());
                for (name, column) in columns(scan.slab, scan.number) {
                    let mut having = scan.rows_with(|shape| shape.attributes.contains(&name));
                    having.resize(rows.len(), 0);
                    if let Some(test) = &mut test {
                        rows_of(rows, &having, &mut values);
                        scan.column(column, &mut values, *test);
                        kernel::deposit(&values, &having.clone(), &mut having);
                    }
                    bitmap::or(&mut passed, &having);
                }
                and(rows, &passed);
            },
        );
    }

    /// Has `filter` clear the rows that fail, in each group that is `relevant` and holds a node.
    fn each_group(
        self,
        nodes: &mut [u64],
        relevant: impl Fn(&Slab, usize) -> bool,
        mut filter: impl FnMut(&GroupScan<'_>, &mut [u64]),
    ) {
        let Scan { segment, block } = self;
        let first = block << segment.tree().block_bits();
        let (mut passed, mut rows, mut members) =
            (vec![0; nodes.len()], Vec::new(), nodes.to_vec());
        let mut offset = 0;
        while let Some(next) = bitmap::next_one(nodes, offset) {
            let slab = segment.slab_of_node(NodeId(first + next as u64));
            if !slab.nodes.contains(&(first + next as u64)) {
                segment.report_slab(&slab);
                break;
            }
            offset = (slab.nodes.end - first) as usize;
            let mut groups: Vec<usize> = (0..slab.groups.len()).collect();
            groups.retain(|&number| slab.groups[number].rows > 0 && relevant(&slab, number));
            // Most sets have few labels, so a node's own group is tried first. Once no node is
            // left, the other groups need not be decoded.
            let mut left = next;
            while let Some(node) = bitmap::next_one(nodes, left).filter(|&node| node < offset)
                && !groups.is_empty()
            {
                left = node;
                let label = segment.tree().label(NodeId(first + node as u64));
                let own = slab.group_of(NameId(label.0));
                let number = groups.remove(groups.iter().position(|&at| at == own).unwrap_or(0));
                let group = segment.group_to_scan(&slab, number);
                rows_of(nodes, &group.members, &mut rows);
                bitmap::and_not(nodes, &group.members);
                if bitmap::any(&rows) {
                    filter(&GroupScan { segment, slab: &slab, number, group: &group }, &mut rows);
                }
                if bitmap::any(&rows) {
                    kernel::deposit(&rows, &group.members, &mut members);
                    bitmap::or(&mut passed, &members);
                }
            }
        }
        nodes.copy_from_slice(&passed);
    }
}

impl GroupScan<'_> {
    /// A bit for each row whose shape passes.
    fn rows_with(&self, passes: impl Fn(&Shape) -> bool) -> Vec<u64> {
        let shapes = self.group.shapes(self.segment, self.slab);
        let verdicts: Vec<u8> = shapes.distinct.iter().map(|shape| passes(shape).into()).collect();
        let count = self.slab.groups[self.number].rows as usize;
        let mut rows = vec![0; count.div_ceil(64)];
        if !verdicts.contains(&0) {
            bitmap::set_range(&mut rows, 0..count);
        } else if verdicts.contains(&1) {
            let verdict = |&number: &u16| verdicts[usize::from(number)];
            kernel::equal_to(
                &shapes.numbers.iter().map(verdict).collect::<Vec<u8>>(),
                1,
                &mut rows,
            );
        }
        rows
    }

    /// Reports it if the content of one of the rows was left out of the build.
    fn require_content(&self, rows: &[u64]) {
        if !self.segment.is_durable() {
            let missing = self.rows_with(|shape| shape.content == Content::LeftOut);
            if rows.iter().zip(missing).any(|(row, missing)| row & missing != 0) {
                self.segment.report_left_out();
            }
        }
    }

    /// Clears the rows of a column whose value fails.
    fn column(&self, column: Column, rows: &mut [u64], test: &mut impl TextTest) {
        if column.chunks().is_empty() && !test.passes(&[]) {
            rows.fill(0);
        }
        for number in column.chunks() {
            let range = &self.slab.chunks[number].rows;
            let range = range.start as usize..(range.end as usize).min(64 * rows.len());
            if bitmap::next_one(rows, range.start).is_none_or(|row| row >= range.end) {
                continue;
            }
            if test.candidates().is_some_and(|found| !found.has_chunk(self.slab.number, number))
                || test.hint().is_some_and(|hint| !self.slab.bounds(number).may_hold(hint))
            {
                keep_only(rows, range, []);
            } else if let Some(passing) = self.test_run(number, test) {
                keep_marked(rows, range, &passing);
            } else {
                filter_chunk(&self.segment.chunk_to_scan(self.slab, number), range, rows, test);
            }
        }
    }

    /// A bit for each row of a chunk that passes, if it is a run whose integers can tell.
    fn test_run(&self, number: usize, test: &mut impl TextTest) -> Option<Vec<u64>> {
        let hint = test.hint().filter(|_| self.slab.chunks[number].is_run())?;
        let (run, mut passing): (Arc<Run>, _) = match hint {
            Hint::Numbers(range) if matches!(self.slab.bounds(number), Bounds::Numbers(..)) => {
                let run = self.segment.run(self.slab, number);
                let passing = run.rows_between(range)?;
                (run, passing)
            }
            Hint::Numerals(numbers) if numbers.len() <= MOST_PROBES => {
                let run = self.segment.run(self.slab, number);
                let mut passing = vec![0; run.rows().div_ceil(64)];
                for &number in numbers {
                    bitmap::or(&mut passing, &run.rows_between(&(number..=number))?);
                }
                (run, passing)
            }
            Hint::Values(values) if values.len() <= MOST_PROBES => {
                let run = self.segment.run(self.slab, number);
                let mut passing = vec![0; run.rows().div_ceil(64)];
                for value in values.clone().iter().filter(|value| test.passes(value)) {
                    bitmap::or(&mut passing, &run.rows_equal_to(value));
                }
                (run, passing)
            }
            _ => return None,
        };
        for (row, value) in run.exceptions() {
            passing[row / 64] &= !(1 << (row % 64));
            passing[row / 64] |= u64::from(test.passes(value)) << (row % 64);
        }
        Some(passing)
    }
}

/// Replaces `rows` with a bit for each of the `members`: whether it is among `nodes`.
fn rows_of(nodes: &[u64], members: &[u64], rows: &mut Vec<u64>) {
    // Most scans ask for a whole column, and this test costs a tenth of `pext`.
    if members.iter().zip(nodes).fold(0, |left_out, (member, node)| left_out | member & !node) != 0
    {
        kernel::extract(nodes, members, rows);
        return;
    }
    let count = kernel::count_ones(members) as usize;
    rows.clear();
    rows.resize(count.div_ceil(64), 0);
    bitmap::set_range(rows, 0..count);
}

/// Keeps, of the bits in `range`, only those at the given ascending offsets in it.
fn keep_only(rows: &mut [u64], range: Range<usize>, offsets: impl IntoIterator<Item = usize>) {
    let words = range.start / 64..range.end.div_ceil(64);
    let mut mask: Vec<u64> = words.clone().map(|at| !bitmap::word_of_range(at, &range)).collect();
    for row in offsets.into_iter().map(|offset| range.start + offset).filter(|&row| row < range.end)
    {
        mask[row / 64 - words.start] |= 1 << (row % 64);
    }
    and(&mut rows[words], &mask);
}

fn filter_chunk(chunk: &Chunk, range: Range<usize>, rows: &mut [u64], test: &mut impl TextTest) {
    let asked = kernel::count_ones(&rows[range.start / 64..range.end.div_ceil(64)]) as usize;
    match &chunk.coding {
        Coding::Constant if test.passes(chunk.value(0)) => {}
        Coding::Constant => keep_only(rows, range, []),
        Coding::Codes(codes) if asked > chunk.count => {
            let mut verdicts = [0; MOST_DISTINCT];
            (0..chunk.count)
                .for_each(|code| verdicts[code] = test.passes(chunk.value(code)).into());
            filter_codes(codes, &verdicts[..], range, rows);
        }
        // One pass over the bytes costs about as much as testing a row for every 256 of them.
        Coding::Plain if asked > chunk.values.len() / 256 && test.needle().is_some() => {
            let found = search(chunk, |row| bitmap::is_set(rows, range.start + row), test);
            keep_only(rows, range, found);
        }
        _ => bitmap::retain(rows, range, |row| test.passes(chunk.row(row))),
    }
}

fn filter_codes(codes: &[u8], verdicts: &[u8], range: Range<usize>, rows: &mut [u64]) {
    let mut passing = (0..=u8::MAX).filter(|&code| verdicts[usize::from(code)] == 1);
    let mut found = vec![0; codes.len().div_ceil(64)];
    match (passing.next(), passing.next()) {
        (None, _) => {}
        (Some(only), None) => kernel::equal_to(codes, only, &mut found),
        _ => {
            let by_row: Vec<u8> = codes.iter().map(|&code| verdicts[usize::from(code)]).collect();
            kernel::equal_to(&by_row, 1, &mut found);
        }
    }
    keep_marked(rows, range, &found);
}

/// Keeps, of the bits in `range`, only those that are set in `found`.
fn keep_marked(rows: &mut [u64], range: Range<usize>, found: &[u64]) {
    // `found` starts at the chunk's first row, which may lie within a word of `rows`.
    let (shift, mut previous) = (range.start % 64, 0u64);
    for (number, at) in (range.start / 64..range.end.div_ceil(64)).enumerate() {
        let word = found.get(number).copied().unwrap_or_default();
        let aligned = ((u128::from(word) << 64 | u128::from(previous)) << shift >> 64) as u64;
        rows[at] &= aligned | !bitmap::word_of_range(at, &range);
        previous = word;
    }
}

/// The rows of a plain chunk that are `asked` about and pass, found by the test's needle.
fn search(chunk: &Chunk, asked: impl Fn(usize) -> bool, test: &mut impl TextTest) -> Vec<usize> {
    let (mut rest, mut row, mut found) = (&chunk.values[..], 0, Vec::new());
    while let Some(hit) = test.needle().and_then(|needle| needle.find(rest)) {
        let start = memchr::memrchr(END, &rest[..hit]).map_or(0, |end| end + 1);
        let Some(len) = memchr::memchr(END, &rest[start..]) else { break };
        row += memchr::memchr_iter(END, &rest[..start]).count();
        if asked(row) && test.passes(&rest[start..start + len]) {
            found.push(row);
        }
        (rest, row) = (&rest[start + len + 1..], row + 1);
    }
    found
}
