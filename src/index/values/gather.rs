//! Reading the values of many nodes at once.
//!
//! The nodes of one slab find their rows together, a group at a time. A value that a dictionary
//! shares among rows is handed over once.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::{Chunk, Column, Content, GroupRows, Run, Shape, Slab, TextTest};
use crate::index::{NodeRef, Segment, Slot, bitmap};
use crate::read::{JsonType, NameId};
use crate::succinct::{NodeId, kernel};

/// Fewer nodes of a slab than this are read one by one.
const FEW_NODES: usize = 32;
const UNSEEN: u32 = u32::MAX;

/// A value as [`Segment::gather`] hands it over.
pub(crate) enum Stored<'a> {
    Text(&'a [u8]),
    /// What parsing a plain decimal would give. It was stored as an integer.
    Number(f64),
}

/// What [`Segment::gather`] found out about each node.
#[derive(Default)]
pub(crate) struct Gathered {
    /// The number of its value among those handed over.
    pub codes: Vec<u32>,
    /// Empty if the segment has no JSON.
    pub json_types: Vec<Option<JsonType>>,
}

/// The groups and rows of some nodes of one slab.
struct Located<'a> {
    segment: &'a Segment,
    slab: Arc<Slab>,
    /// The node that `places` starts with.
    first: u64,
    places: Vec<(u16, u16)>,
    groups: Vec<Option<Arc<GroupRows>>>,
    /// The chunks that were opened, each with the codes of those of its values that rows share.
    chunks: Vec<Option<(Arc<Chunk>, Vec<u32>)>>,
    /// The same for typed runs; empty unless numbers are wanted.
    runs: Vec<Option<Arc<Run>>>,
}

impl<'a> Located<'a> {
    /// `None` if the tree and the slab disagree.
    fn new(segment: &'a Segment, slab: Arc<Slab>, nodes: &[NodeRef]) -> Option<Located<'a>> {
        let (tree, bits) = (segment.tree(), segment.tree().block_bits());
        let (first, last) = (nodes.first()?.at().0, nodes.last()?.at().0);
        let block = first >> bits << bits;
        let mut left = vec![0; 1 << (bits - 6)];
        nodes.iter().for_each(|node| bitmap::set(&mut left, (node.at().0 - block) as usize));
        let mut places = vec![(0, 0); (last - first) as usize + 1];
        let (mut groups, mut from) = (vec![None; slab.groups.len()], 0);
        while let Some(next) = bitmap::next_one(&left, from) {
            let group = slab.group_of(NameId(tree.label(NodeId(block + next as u64)).0));
            let rows = groups[group].insert(segment.group_rows(&slab, group));
            bitmap::is_set(&rows.members, next).then_some(())?;
            kernel::tuned(
                #[inline(always)]
                || {
                    let mut before = 0;
                    for (word, (left, &members)) in left.iter_mut().zip(&rows.members).enumerate() {
                        for bit in kernel::ones(*left & members) {
                            let row = before + (members & kernel::low_bits(bit)).count_ones();
                            let node = block + (64 * word + bit) as u64;
                            places[(node - first) as usize] = (group as u16, row as u16);
                        }
                        *left &= !members;
                        before += members.count_ones();
                    }
                },
            );
            from = next;
        }
        let chunks = vec![None; slab.chunks.len()];
        Some(Located { segment, slab, first, places, groups, chunks, runs: Vec::new() })
    }

    #[inline]
    fn row(&self, node: NodeRef) -> (usize, usize, &GroupRows) {
        let (group, row) = self.places[(node.at().0 - self.first) as usize];
        let rows = self.groups[usize::from(group)].as_deref().expect("its group was read");
        (group.into(), row.into(), rows)
    }

    #[inline]
    fn shape(&self, node: NodeRef) -> &Shape {
        let (_, row, rows) = self.row(node);
        rows.shapes(self.segment, &self.slab).of_row(row)
    }

    /// The column and row of an attribute, or of the text after an opening tag.
    #[inline]
    fn cell(&self, node: NodeRef) -> (Column, u32) {
        let (group, row, rows) = self.row(node);
        let group = &self.slab.groups[group];
        let Slot::Attribute(position) = node.slot() else { return (group.text, row as u32) };
        let Some(&column) = self.shape(node).columns.get(position as usize) else {
            return (Column::default(), 0);
        };
        let row = rows.attribute_row(self.segment, &self.slab, row, position as usize);
        (group.attributes[column as usize].1, row)
    }

    /// The code of a value, which `keep` gives when it is first met.
    #[inline]
    fn code(
        &mut self,
        node: NodeRef,
        keep: &mut impl FnMut(Stored<'_>) -> Option<u32>,
    ) -> Option<u32> {
        let (column, row) = self.cell(node);
        let Some((number, row)) = self.slab.find_row(column, row) else {
            if !column.chunks().is_empty() {
                self.segment.report_slab(&self.slab);
            }
            return keep(Stored::Text(&[]));
        };
        if let Some(run) = self.runs.get_mut(number).filter(|_| self.slab.chunks[number].is_run()) {
            let run = run.get_or_insert_with(|| self.segment.run(&self.slab, number));
            if let Some(number) = run.number(row) {
                return keep(Stored::Number(number));
            } else if let Some(text) = run.exception(row) {
                return keep(Stored::Text(text));
            }
        }
        let (chunk, codes) = self.chunks[number].get_or_insert_with(|| {
            let chunk = self.segment.chunk(&self.slab, number);
            let is_shared = chunk.count < self.slab.chunks[number].rows.len();
            let codes = vec![UNSEEN; if is_shared { chunk.count } else { 0 }];
            (chunk, codes)
        });
        let value = chunk.number(row);
        match codes.get_mut(value) {
            Some(&mut code) if code != UNSEEN => Some(code),
            Some(code) => keep(Stored::Text(chunk.value(value))).inspect(|&kept| *code = kept),
            None => keep(Stored::Text(chunk.value(value))),
        }
    }
}

fn json_type(content: Content) -> Option<JsonType> {
    if let Content::Json(json_type) = content { Some(json_type) } else { None }
}

impl Segment {
    /// Cuts ascending nodes into those of each slab, and locates them if they are many.
    fn by_slab<'a>(
        &'a self,
        mut nodes: &'a [NodeRef],
    ) -> impl Iterator<Item = (&'a [NodeRef], Option<Located<'a>>)> {
        std::iter::from_fn(move || {
            if nodes.len() < FEW_NODES {
                return (!nodes.is_empty()).then(|| (std::mem::take(&mut nodes), None));
            }
            let slab = self.slab_of_node(nodes[0].at());
            let len = nodes.iter().take_while(|node| slab.nodes.contains(&node.at().0)).count();
            let run = nodes.split_off(..len.max(1))?;
            Some((run, (len >= FEW_NODES).then(|| Located::new(self, slab, run)).flatten()))
        })
    }

    /// Hands the string values of ascending nodes to `keep`, which may break to give up. The value
    /// of a JSON node with one of the `skipped` types is not put together, and is empty. Only with
    /// `numbers` are any handed over as numbers.
    pub fn gather(
        &self,
        nodes: &[NodeRef],
        skipped: &[JsonType],
        numbers: bool,
        mut keep: impl FnMut(Stored<'_>) -> ControlFlow<()>,
    ) -> Option<Gathered> {
        let (mut reader, mut text, mut kept) = (self.reader(), Vec::new(), 0);
        let mut keep = |value: Stored<'_>| {
            kept += 1;
            keep(value).is_continue().then_some(kept - 1)
        };
        let (has_json, bits) = (self.has_json(), self.tree().block_bits());
        let mut found = Gathered { codes: Vec::with_capacity(nodes.len()), ..Gathered::default() };
        for (run, mut located) in self.by_slab(nodes) {
            if let Some(located) = located.as_mut().filter(|_| numbers) {
                located.runs.resize(located.chunks.len(), None);
            }
            let mut inner = None;
            for &node in run {
                let (slot, at) = (node.slot(), node.at().0);
                let content = match (&located, slot) {
                    (Some(located), Slot::Node | Slot::Lead) if has_json || !self.is_durable() => {
                        located.shape(node).content
                    }
                    (None, Slot::Node) if has_json => {
                        reader.json_type(node.at()).map_or(Content::Xml, Content::Json)
                    }
                    _ => Content::Xml,
                };
                let json_type = json_type(content).filter(|_| slot == Slot::Node);
                if has_json {
                    found.json_types.push(json_type);
                }
                let mut is_stored = || match (slot, content) {
                    (Slot::Tail | Slot::Namespace(_), _) | (_, Content::LeftOut) => false,
                    (Slot::Node, Content::Json(JsonType::Object | JsonType::Array)) => false,
                    (Slot::Node, Content::Xml) => {
                        let inner = inner.get_or_insert_with(|| self.inner_nodes(at >> bits));
                        !bitmap::is_set(inner, (at % (1 << bits)) as usize)
                    }
                    _ => true,
                };
                found.codes.push(match &mut located {
                    _ if json_type.is_some_and(|own| skipped.contains(&own)) => {
                        keep(Stored::Text(&[]))?
                    }
                    Some(located) if is_stored() => located.code(node, &mut keep)?,
                    _ if let Some(value) = reader.stored_value(node) => keep(Stored::Text(value))?,
                    _ => {
                        text.clear();
                        reader.string_value(node, &mut text);
                        keep(Stored::Text(&text))?
                    }
                });
            }
        }
        Some(found)
    }

    /// Visits ascending nodes, with the JSON type and the attributes' names of the tree node at
    /// which each stands.
    pub fn gather_shapes(
        &self,
        nodes: &[NodeRef],
        mut visit: impl FnMut(NodeRef, Option<JsonType>, &[NameId]),
    ) {
        let mut reader = self.reader();
        for (run, located) in self.by_slab(nodes) {
            for &node in run {
                let shape = match &located {
                    Some(located) => located.shape(node),
                    None => reader.shape(node.at()),
                };
                visit(node, json_type(shape.content), &shape.attributes);
            }
        }
    }

    /// A bit for each closing tag with a rank in the range: whether the text after it passes.
    pub fn scan_tails(&self, closes: Range<u64>, test: &mut impl TextTest) -> Vec<u64> {
        let mut passed = vec![0; (closes.end.saturating_sub(closes.start) as usize).div_ceil(64)];
        let mut next = closes.start;
        while next < closes.end {
            let slab = self.slab_of_close(next);
            if !slab.closes.contains(&next) {
                self.report_slab(&slab);
                break;
            }
            // Of some rows of the slab, those in the range, and the bit of the first.
            let clip = |rows: Range<u64>| {
                let start = (slab.closes.start + rows.start).max(next);
                let end = (slab.closes.start + rows.end).min(closes.end).max(start);
                (start - closes.start) as usize..(end - closes.start) as usize
            };
            if slab.tails.chunks().is_empty() && test.passes(&[]) {
                bitmap::set_range(&mut passed, clip(0..slab.closes.end - slab.closes.start));
            }
            for number in slab.tails.chunks() {
                let rows = &slab.chunks[number].rows;
                let bits = clip(rows.start.into()..rows.end.into());
                if bits.is_empty() {
                    continue;
                }
                let chunk = self.chunk_to_scan(&slab, number);
                let verdicts: Vec<_> =
                    (0..chunk.count).map(|value| test.passes(chunk.value(value))).collect();
                if verdicts.contains(&true) {
                    bitmap::set_range(&mut passed, bits.clone());
                }
                if verdicts.contains(&true) && verdicts.contains(&false) {
                    let first = closes.start + bits.start as u64 - slab.closes.start;
                    let first = (first - u64::from(rows.start)) as usize;
                    bitmap::retain(&mut passed, bits, |row| verdicts[chunk.number(first + row)]);
                }
            }
            next = slab.closes.end;
        }
        passed
    }
}
