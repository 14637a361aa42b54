//! In comparisons and aggregates, a JSON array stands for its items, and so does an array in it.

use foldhash::HashSet;

use super::Hint;
use super::matcher::Matcher;
use crate::eval::axes::{Among, EVERYWHERE, Labels};
use crate::eval::evaluator::Evaluator;
use crate::eval::set::{Bits, NodeSet};
use crate::index::NodeRef;
use crate::read::JsonType;
use crate::succinct::NodeId;

impl Evaluator<'_> {
    /// The nodes whose string value passes, and the arrays with an item that does.
    pub(super) fn with_item(
        &mut self,
        mut nodes: NodeSet,
        hint: Hint<'_>,
        matcher: &Matcher<'_>,
    ) -> NodeSet {
        let outer = match self.segment.has_json() {
            true => self.with_type(nodes.tree.clone(), hint, JsonType::Array),
            false => Bits::default(),
        };
        if outer.is_empty() {
            return self.with_text(nodes, hint, matcher);
        }
        // Each round takes one more level of arrays. What is in the set already has had its turn.
        let (mut inner, mut items) = (HashSet::default(), Vec::new());
        let mut arrays = outer.clone();
        while !arrays.is_empty() && self.check().is_ok() {
            let fresh = self
                .children(&arrays, Among::Labels(&Labels::all()), &EVERYWHERE)
                .minus(&nodes.tree);
            arrays = self.with_type(fresh.clone(), None, JsonType::Array);
            inner.extend(arrays.iter());
            items.extend(fresh.minus(&arrays).iter());
        }
        let members = std::mem::take(&mut nodes.tree);
        nodes.tree = members.clone().minus(&outer).union(Bits::from_unsorted(items));
        let passed = self.with_text(nodes, None, matcher);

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

    /// Calls `visit` with the node or, for an array, with each of its items in order.
    pub fn for_each_item(&mut self, node: NodeRef, mut visit: impl FnMut(&mut Self, NodeRef)) {
        let Some(top) = node.as_tree().filter(|_| self.segment.has_json()) else {
            return visit(self, node);
        };
        let (mut next, end) = (top.0, self.subtree_end(top.0));
        while next < end {
            if self.reader.json_type(NodeId(next)) == Some(JsonType::Array) {
                next += 1;
            } else {
                visit(self, NodeRef::tree(NodeId(next)));
                next = self.subtree_end(next).max(next + 1);
            }
        }
    }
}
