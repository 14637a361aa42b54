//! A set's nodes, grouped by parent.
//!
//! In document order, a family is interrupted only by deeper nodes. So a stack with one family for
//! each depth groups them in one pass, without sorting.

use std::sync::Arc;

use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::set::NodeSet;
use crate::index::{Levels, NodeRef, bitmap};
use crate::succinct::NodeId;

/// Finds the parents of tree nodes that come in document order.
#[derive(Default)]
struct Parents {
    block: Option<u64>,
    levels: Option<Arc<Levels>>,
    /// That of the last node asked for.
    level: usize,
    /// For each level: the offset of the last node asked for, and its parent.
    latest: Vec<(usize, u64)>,
}

impl Parents {
    /// A node's parent and depth, from its block's levels if it has any.
    #[inline]
    fn of(&mut self, this: &Evaluator<'_>, node: u64) -> Option<(u64, u64)> {
        let block = node >> this.block_bits;
        if self.block != Some(block) {
            self.enter(this, block);
        }
        let (levels, first) = (self.levels.as_deref()?, block << this.block_bits);
        let offset = (node - first) as usize;
        let level = levels.of_node(offset, self.level)?;
        self.level = level;
        // The parent is the last shallower node. If none came since, it is the same as before.
        let (since, parent) = &mut self.latest[level];
        if let Some(found) = bitmap::last_one(levels.above(level), *since..offset) {
            *parent = first + found as u64;
        }
        *since = offset;
        Some((*parent, levels.least_depth.wrapping_add(level as u64)))
    }

    #[cold]
    fn enter(&mut self, this: &Evaluator<'_>, block: u64) {
        (self.block, self.levels, self.level) = (Some(block), this.segment.levels(block), 0);
        if let Some(levels) = &self.levels {
            let outer = |level| (0, levels.outer_parent(level).unwrap_or(0));
            self.latest = (0..levels.count()).map(outer).collect();
        }
    }
}

/// A family that may get more members. Its members so far start at `start` in a shared list.
struct OpenFamily {
    parent: u64,
    depth: u64,
    start: usize,
}

impl Evaluator<'_> {
    /// Calls `visit` with each parent and its nodes in the set, which are in document order.
    /// Documents have the parent 0.
    pub fn each_family(
        &mut self,
        nodes: &NodeSet,
        mut visit: impl FnMut(&mut Self, u64, &[NodeRef]) -> Result<()>,
    ) -> Result<()> {
        let mut parents = (!self.is_sparse(&nodes.tree)).then(Parents::default);
        let (mut open, mut members) = (Vec::<OpenFamily>::new(), Vec::new());
        let mut nodes = nodes.iter();
        loop {
            let node = nodes.next();
            let (parent, depth) = node.map_or((u64::MAX, 0), |node| {
                let swept = parents.as_mut().zip(node.as_tree());
                swept.and_then(|(parents, node)| parents.of(self, node.0)).unwrap_or_else(|| {
                    let parent = self.parent_number(node);
                    (parent, self.shape.depth(NodeId(parent)) + 1)
                })
            });
            while let Some(ended) = open.pop_if(|top| top.parent != parent && top.depth >= depth) {
                visit(self, ended.parent, &members[ended.start..])?;
                members.truncate(ended.start);
            }
            let Some(node) = node else { return Ok(()) };
            if open.last().is_none_or(|top| top.parent != parent) {
                open.push(OpenFamily { parent, depth, start: members.len() });
            }
            members.push(node);
        }
    }
}
