//! Filtering a set by its nodes' values: by scanning columns if they are many, one by one if few.

use super::Hint;
use super::matcher::{Matcher, Tester};
use crate::eval::Result;
use crate::eval::axes::{Among, Labels};
use crate::eval::evaluator::{Evaluator, LABELED_PROBE};
use crate::eval::plan::{Operation, Step, Uses, ValueTest};
use crate::eval::scalar::Context;
use crate::eval::set::{Bits, NodeSet};
use crate::index::{NodeRef, Scan, Slot, TextTest};
use crate::read::{JsonType, NameId};
use crate::succinct::{Label, NodeId};

impl Evaluator<'_> {
    /// Keeps the nodes whose value passes or, given an attribute step, that have one that does.
    pub(super) fn filter_ends(
        &mut self,
        nodes: NodeSet,
        hint: Hint<'_>,
        attribute: Option<&Step>,
        test: Option<&ValueTest>,
    ) -> Result<NodeSet> {
        let filter = |this: &mut Self, nodes: NodeSet, matcher: Option<&Matcher<'_>>| match (
            attribute, matcher,
        ) {
            (Some(step), _) => {
                let names = this.labels(step);
                let work = |this: &mut Self| {
                    Ok(this.having_attribute(&nodes.tree, hint, &names, matcher).into())
                };
                this.measure(step, work, NodeSet::len)
            }
            (None, Some(matcher)) => Ok(match test {
                Some(ValueTest::Compare(..)) => this.with_item(nodes, hint, matcher),
                Some(ValueTest::Json(_, literal)) => {
                    this.with_scalar(nodes.tree, hint, literal.json_type(), matcher).into()
                }
                Some(ValueTest::JsonString(_)) => {
                    this.with_scalar(nodes.tree, hint, JsonType::String, matcher).into()
                }
                _ => this.with_text(nodes, hint, matcher),
            }),
            (None, None) => Ok(nodes),
        };
        let Some(ValueTest::Compare(comparison, operand)) = test else {
            return filter(self, nodes, test.and_then(Matcher::of).as_ref());
        };
        let compare = |this: &mut Self, nodes: NodeSet, context: &Context| {
            let matcher = Matcher::comparing(this.comparand(*comparison, operand, context)?);
            filter(this, nodes, Some(&matcher))
        };
        match nodes.first() {
            Some(first) if operand.uses == Uses::NOTHING => {
                compare(self, nodes, &Context::at(first))
            }
            _ => self.by_document(&nodes, compare),
        }
    }

    pub(super) fn passes_empty(&self, test: &ValueTest) -> bool {
        Matcher::of(test).is_some_and(|matcher| Tester::new(&matcher, self).passes(&[]))
    }

    /// Whether reading each node's value costs less than a scan. A read is worth several probes.
    fn reads_singly(&self, nodes: &Bits) -> bool {
        self.is_sparse_at(nodes, LABELED_PROBE)
    }

    /// Filters each block's bitmap.
    fn scan(
        &self,
        nodes: Bits,
        labels: Hint<'_>,
        matcher: Option<&Matcher<'_>>,
        filter: impl Fn(Scan<'_>, &mut [u64], Option<&mut Tester<'_>>) + Sync,
    ) -> Bits {
        let blocks = nodes.into_blocks(self.block_bits);
        Bits::from_blocks(self.map_blocks(blocks, |(block, mut words)| {
            if self.check().is_ok() {
                let mut tester = matcher.map(|matcher| Tester::new(matcher, self));
                filter(Scan { segment: self.segment, block, labels }, &mut words, tester.as_mut());
            }
            (block, words)
        }))
    }

    /// The owners of an attribute with one of the names, whose value passes any matcher.
    pub fn having_attribute(
        &mut self,
        owners: &Bits,
        hint: Hint<'_>,
        names: &Labels,
        matcher: Option<&Matcher<'_>>,
    ) -> Bits {
        self.used(Operation::Columns);
        if names.is_empty() {
            return Bits::default();
        }
        if let Some(listed) = names.few().filter(|_| !self.reads_singly(owners)) {
            let names: Vec<NameId> = listed.iter().map(|name| NameId(name.0)).collect();
            return self.scan(owners.clone(), hint, matcher, |scan, words, test| {
                scan.attribute(words, &names, test)
            });
        }
        let mut tester = matcher.map(|matcher| Tester::new(matcher, self));
        let mut attributes = Vec::new();
        owners.filter(|owner| {
            self.reader.attributes(NodeId(owner), &mut attributes);
            attributes.iter().filter(|(_, name)| names.has(Label(name.0))).any(|&(attribute, _)| {
                tester.as_mut().is_none_or(|test| {
                    test.passes(self.reader.stored_value(attribute).unwrap_or_default())
                })
            })
        })
    }

    pub(in crate::eval) fn with_type(
        &mut self,
        nodes: Bits,
        hint: Hint<'_>,
        json_type: JsonType,
    ) -> Bits {
        if self.reads_singly(&nodes) {
            return nodes.filter(|node| self.reader.json_type(NodeId(node)) == Some(json_type));
        }
        self.scan(nodes, hint, None, |scan, words, _| scan.json_type(words, json_type))
    }

    fn with_scalar(
        &mut self,
        nodes: Bits,
        hint: Hint<'_>,
        json_type: JsonType,
        matcher: &Matcher<'_>,
    ) -> Bits {
        let scalars = self.with_type(nodes, hint, json_type);
        self.with_lead(scalars, hint, matcher)
    }

    /// The nodes whose string value passes.
    pub(super) fn with_text(
        &mut self,
        nodes: NodeSet,
        hint: Hint<'_>,
        matcher: &Matcher<'_>,
    ) -> NodeSet {
        let NodeSet { tree, mut others } = nodes;
        let mut tester = Tester::new(matcher, self);
        let leads = others.iter().filter(|node| node.slot() == Slot::Lead);
        let leads =
            self.with_lead(Bits::List(leads.map(|lead| lead.owner().0).collect()), None, matcher);
        others.retain(|&node| match node.slot() {
            Slot::Lead => leads.contains(node.owner().0),
            _ => tester.passes(self.reader.stored_value(node).unwrap_or_default()),
        });
        let inner = self.with_children(&tree);
        let leaves = self.with_lead(tree.minus(&inner), hint, matcher);
        NodeSet { tree: leaves.union(self.inner_with_text(&inner, matcher)), others }
    }

    /// The nodes whose opening tag is followed by a text node.
    pub(in crate::eval) fn with_text_node(&mut self, nodes: &Bits) -> Bits {
        let having = self.with_lead(nodes.clone(), None, &Matcher::NotEmpty);
        self.keep_among(having, Among::Labels(&Labels::without_asides(self.segment, &[])))
    }

    /// The nodes whose text after the opening tag passes. For a leaf, that is its string value.
    fn with_lead(&mut self, nodes: Bits, hint: Hint<'_>, matcher: &Matcher<'_>) -> Bits {
        if !self.reads_singly(&nodes) {
            return self.scan(nodes, hint, Some(matcher), |scan, words, test| {
                scan.text(words, test.expect("a matcher was given"));
            });
        }
        let mut tester = Tester::new(matcher, self);
        nodes.filter(|node| {
            tester.passes(self.reader.stored_value(NodeRef::lead(NodeId(node))).unwrap_or_default())
        })
    }
}
