//! Filtering a set by its nodes' values: by scanning columns if they are many, one by one if few.

use foldhash::HashSet;

use super::candidates::Among;
use super::counters::Method;
use super::labels::Labels;
use super::navigator::{EVERYWHERE, LABELED_PROBE, Navigator};
use crate::eval::matcher::{Matcher, Subject};
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::{Event, NodeRef, Reader, Scan, bitmap};
use crate::read::{JsonType, NameId};
use crate::succinct::{NodeId, kernel};

/// Fewer subtrees than this do not repay a reader of their own.
const WALKS_PER_JOB: usize = 64;
const JOBS_PER_THREAD: usize = 8;

impl Navigator<'_> {
    /// The nodes that pass.
    pub fn matching(&self, nodes: NodeSet, matcher: &Matcher) -> NodeSet {
        self.used(Method::Columns);
        match matcher.subject {
            Subject::Text => self.with_text(nodes, matcher),
            Subject::Items => self.with_item(nodes, matcher),
            Subject::Json(json_type) => {
                self.with_lead(self.with_type(nodes.tree, json_type), matcher).into()
            }
        }
    }

    /// Whether reading each node's value costs less than a scan. A read is worth several probes.
    fn reads_singly(&self, nodes: &Bits) -> bool {
        self.is_sparse_at(nodes, LABELED_PROBE)
    }

    /// Filters each block's bitmap.
    fn scan(&self, nodes: Bits, filter: impl Fn(Scan<'_>, &mut [u64]) + Sync) -> Bits {
        let blocks = nodes.into_blocks(self.block_bits);
        Bits::from_blocks(self.map_blocks(blocks, |(block, mut words)| {
            if !self.is_stopped() {
                filter(Scan { segment: self.segment, block }, &mut words);
            }
            (block, words)
        }))
    }

    /// The owners of an attribute with this name, whose value passes any matcher.
    pub(super) fn scan_attribute(
        &self,
        owners: Bits,
        name: NameId,
        test: Option<&Matcher>,
    ) -> Bits {
        self.scan(owners, |scan, words| scan.attribute(words, &[name], { test }.as_mut()))
    }

    pub fn has_arrays(&self, nodes: &NodeSet) -> bool {
        self.segment.has_json() && !self.with_type(nodes.tree.clone(), JsonType::Array).is_empty()
    }

    fn with_type(&self, nodes: Bits, json_type: JsonType) -> Bits {
        if self.reads_singly(&nodes) {
            let mut reader = self.segment.reader();
            return nodes.filter(|node| reader.json_type(NodeId(node)) == Some(json_type));
        }
        self.scan(nodes, |scan, words| scan.json_type(words, json_type))
    }

    /// The nodes whose string value passes.
    pub(super) fn with_text(&self, nodes: NodeSet, matcher: &Matcher) -> NodeSet {
        let (mut tested, mut few) = (Vec::new(), NodeSet::default());
        for (kind, owners) in nodes.others {
            match kind {
                Kind::Lead => tested.push((kind, self.with_lead(owners, matcher))),
                Kind::Tail => tested.push((kind, self.with_tail(owners, matcher))),
                Kind::Attribute(name) if !self.reads_singly(&owners) => {
                    tested.push((kind, self.scan_attribute(owners, name, Some(matcher))));
                }
                _ => _ = few.others.insert(kind, owners),
            }
        }
        let inner = self.with_children(&nodes.tree);
        let leaves = self.with_lead(nodes.tree.minus(&inner), matcher);
        let passed = NodeSet::new(
            leaves.union(self.inner_with_text(&self.with_pieces(inner, matcher), matcher)),
            tested,
        );
        if few.is_empty() {
            return passed;
        }
        let mut reader = self.segment.reader();
        let passes =
            |&node: &NodeRef| matcher.passes(reader.stored_value(node).unwrap_or_default());
        passed.union(self.set_of(self.list(&few).into_iter().filter(passes)))
    }

    /// The nodes whose text after the opening tag passes. For a leaf, that is its string value.
    fn with_lead(&self, nodes: Bits, matcher: &Matcher) -> Bits {
        if !self.reads_singly(&nodes) {
            return self.scan(nodes, |scan, words| {
                _ = (!matcher.has_given_up()).then(|| scan.text(words, &mut { matcher }))
            });
        }
        let mut reader = self.segment.reader();
        nodes.filter(|node| {
            matcher.passes(reader.stored_value(NodeRef::lead(NodeId(node))).unwrap_or_default())
        })
    }

    /// The nodes whose text after the closing tag passes.
    fn with_tail(&self, nodes: Bits, matcher: &Matcher) -> Bits {
        let passes = |reader: &mut Reader<'_>, node| {
            let tail = self.after(NodeRef::tree(NodeId(node)));
            matcher.passes(reader.stored_value(tail).unwrap_or_default())
        };
        if self.reads_singly(&nodes) {
            let mut reader = self.segment.reader();
            return nodes.filter(|node| passes(&mut reader, node));
        }
        // All that has opened before a node has closed by then, but for its ancestors.
        let closed_before = |node: u64| match node < self.tree.node_count() {
            true => node.saturating_sub(self.shape.depth(NodeId(node))),
            false => node,
        };
        self.scan(nodes, |Scan { block, .. }, words| {
            let nodes = self.block_range(block);
            let closes = closed_before(nodes.start)..closed_before(nodes.end);
            let passed = self.segment.scan_tails(closes.clone(), &mut { matcher });
            let (wanted, mut reader) = (words.to_vec(), self.segment.reader());
            let mut set = |node: u64, passes: bool| {
                let (word, bit) = ((node - nodes.start) as usize / 64, 1 << (node % 64));
                words[word] = words[word] & !bit | if passes { wanted[word] & bit } else { 0 };
            };
            // Tails are stored in the order of closing, which matters only if they differ.
            let count = kernel::count_ones(&passed);
            if count == 0 {
                nodes.clone().for_each(|node| set(node, false));
            } else if count < closes.end - closes.start {
                let (mut open, mut next, mut close) = (Vec::new(), nodes.start, 0);
                for opens in self.shape.parens(NodeId(nodes.start)) {
                    if !opens {
                        open.pop().inspect(|&node| set(node, bitmap::is_set(&passed, close)));
                        close += 1;
                    } else if next < nodes.end {
                        open.push(next);
                        next += 1;
                    } else {
                        break;
                    }
                }
            }
            if nodes.end < self.tree.node_count() {
                let still_open = self.holders(nodes.end).take_while(|&node| node >= nodes.start);
                still_open
                    .filter(|&node| bitmap::is_set(&wanted, (node - nodes.start) as usize))
                    .for_each(|node| set(node, passes(&mut reader, node)));
            }
        })
    }

    /// The texts after the opening tags of some nodes, and after the closing tags of others.
    pub(super) fn texts(&self, opened: Bits, closed: Bits) -> NodeSet {
        self.used(Method::Columns);
        let (text, elements) = (Matcher::not_empty(), Labels::without_asides(self.segment, &[]));
        let leads = self.keep_among(self.with_lead(opened, &text), Among::Labels(&elements));
        let tails = self.segment.has_xml().then(|| self.with_tail(closed, &text));
        NodeSet::new(
            Bits::default(),
            [(Kind::Lead, leads), (Kind::Tail, tails.unwrap_or_default())],
        )
    }

    /// Leaves out nodes that hold a text with which their string value cannot pass.
    fn with_pieces(&self, nodes: Bits, matcher: &Matcher) -> Bits {
        let Some(piece) = matcher.for_pieces().filter(|_| !self.reads_singly(&nodes)) else {
            return nodes;
        };
        let (nodes, elements) =
            (self.with_lead(nodes, &piece), Labels::without_asides(self.segment, &[]));
        let below = self.descendants(&nodes, Among::Labels(&elements), &EVERYWHERE);
        let unfit = below.clone().minus(&self.with_lead(below, &piece));
        let holders = self.ancestors(&unfit.into(), Among::Set(&nodes));
        nodes.minus(&holders)
    }

    /// The nodes with children whose string value, which is put together by walking, passes.
    fn inner_with_text(&self, nodes: &Bits, matcher: &Matcher) -> Bits {
        let read = |nodes: &Bits| {
            let reader = &mut self.segment.reader();
            walk_values(
                reader,
                nodes,
                |value| matcher.passes(value),
                || !self.is_stopped() && !matcher.has_given_up(),
            )
        };
        if nodes.len() < 2 * WALKS_PER_JOB as u64 || self.threads == 1 {
            return Bits::from_unsorted(read(nodes));
        }
        let subtrees = self.subtrees(nodes.iter());
        let share = subtrees.len().div_ceil(JOBS_PER_THREAD * self.threads);
        let jobs = subtrees.chunks(share.max(WALKS_PER_JOB));
        let jobs = jobs.map(|job| job[0].start - 1..job[job.len() - 1].end).collect();
        Bits::from_unsorted(self.map_blocks(jobs, |job| read(&nodes.within(&job))).concat())
    }

    /// The nodes whose string value passes, and the arrays with an item that does.
    fn with_item(&self, mut nodes: NodeSet, matcher: &Matcher) -> NodeSet {
        let outer = match self.segment.has_json() {
            true => self.with_type(nodes.tree.clone(), JsonType::Array),
            false => Bits::default(),
        };
        if outer.is_empty() {
            return self.with_text(nodes, matcher);
        }
        // Each round takes one more level of arrays. What is in the set already has had its turn.
        let (mut inner, mut items) = (HashSet::default(), Vec::new());
        let mut arrays = outer.clone();
        while !arrays.is_empty() && !self.is_stopped() {
            let fresh = self
                .children(&arrays, Among::Labels(&Labels::all()), &EVERYWHERE)
                .minus(&nodes.tree);
            arrays = self.with_type(fresh.clone(), JsonType::Array);
            inner.extend(arrays.iter());
            items.extend(fresh.minus(&arrays).iter());
        }
        let members = std::mem::take(&mut nodes.tree);
        nodes.tree = members.clone().minus(&outer).union(Bits::from_unsorted(items));
        let passed = self.with_text(nodes, matcher);

        let (mut holders, mut climbed) = (Vec::new(), HashSet::default());
        for mut array in self.tree_parents(&passed.tree).iter() {
            while (outer.contains(array) || inner.contains(&array)) && climbed.insert(array) {
                holders.push(array);
                array = self.tree_parent(array);
            }
        }
        NodeSet {
            tree: passed.tree.union(Bits::from_unsorted(holders)).intersection(&members),
            ..passed
        }
    }
}

/// The nodes whose string value passes. Each outermost node's text is read once; that of a node
/// within it is a part of that.
fn walk_values(
    reader: &mut Reader<'_>,
    nodes: &Bits,
    mut passes: impl FnMut(&[u8]) -> bool,
    may_go_on: impl Fn() -> bool,
) -> Vec<u64> {
    let (mut passed, mut text) = (Vec::new(), Vec::new());
    // For each open node: its number if it is in the set, and where its text starts.
    let mut open: Vec<(Option<u64>, usize)> = Vec::new();
    let mut nodes = nodes.iter().peekable();
    while let Some(&top) = nodes.peek().filter(|_| may_go_on()) {
        let mut walk = reader.walk_text(NodeId(top));
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => open.push((nodes.next_if_eq(&opened.node.0), text.len())),
                Event::Text(more) => text.extend_from_slice(more),
                Event::Close(_) => {
                    let closed = open.pop();
                    passed.extend(
                        closed.and_then(|(node, start)| node.filter(|_| passes(&text[start..]))),
                    );
                }
            }
        }
        nodes.next_if_eq(&top);
        text.clear();
        open.clear();
    }
    passed
}
