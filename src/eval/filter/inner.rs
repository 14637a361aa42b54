//! Filtering nodes with children by their string values, which are put together by walking.

use super::matcher::{Matcher, Tester};
use crate::eval::evaluator::Evaluator;
use crate::eval::set::Bits;
use crate::index::{Event, Reader, TextTest};
use crate::succinct::NodeId;

/// Fewer subtrees than this do not repay a reader of their own.
const WALKS_PER_JOB: u64 = 64;
const JOBS_PER_THREAD: usize = 8;

impl Evaluator<'_> {
    /// The nodes with children whose string value passes.
    pub(super) fn inner_with_text(&mut self, nodes: &Bits, matcher: &Matcher<'_>) -> Bits {
        let read = |this: &Self, reader: &mut Reader<'_>, nodes: &Bits| {
            let mut tester = Tester::new(matcher, this);
            walk_values(reader, nodes, |value| tester.passes(value), || this.check().is_ok())
        };
        if nodes.len() < 2 * WALKS_PER_JOB || self.settings.threads == 1 {
            let mut reader = std::mem::replace(&mut self.reader, self.segment.reader());
            let passed = read(self, &mut reader, nodes);
            self.reader = reader;
            return Bits::from_unsorted(passed);
        }
        let subtrees = self.subtrees(nodes.iter());
        let share = subtrees.len().div_ceil(JOBS_PER_THREAD * self.settings.threads);
        let jobs = subtrees.chunks(share.max(WALKS_PER_JOB as usize));
        let jobs = jobs.map(|job| job[0].start - 1..job[job.len() - 1].end).collect();
        let work = |job| read(self, &mut self.segment.reader(), &nodes.within(&job));
        Bits::from_unsorted(self.map_blocks(jobs, work).concat())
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
