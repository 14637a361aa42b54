//! Predicates that have no set form, and so are evaluated for one node after another.
//!
//! Many depend only on a node's name, or on how many children it has of some kind. Those are
//! evaluated once for each distinct name or number, on the first node that has it.

use foldhash::HashMap;

use super::pairs::{as_pair, holding_steps};
use crate::eval::Result;
use crate::eval::evaluator::{Evaluator, RANK_PROBE};
use crate::eval::plan::{Expr, Op, Step, Uses};
use crate::eval::scalar::Context;
use crate::eval::set::{Bits, NodeSet};
use crate::index::{LabelMap, NodeRef, bitmap};
use crate::query::xpath::Function;
use crate::read::NameId;
use crate::succinct::NodeId;

/// All that an expression takes from its context.
#[derive(Clone, Copy)]
enum Input<'p> {
    Nothing,
    Name,
    /// How many nodes these child or attribute steps reach.
    Count(&'p [Step]),
}

fn sole_input(expr: &Expr) -> Option<Input<'_>> {
    use Function::{Count, LocalName, Name, NamespaceUri};
    match &expr.op {
        _ if expr.uses == Uses::NOTHING => Some(Input::Nothing),
        Op::Call(Name | LocalName | NamespaceUri, arguments) => {
            arguments[0].as_relative()?.is_empty().then_some(Input::Name)
        }
        Op::Call(Count, arguments) => holding_steps(&arguments[0]).map(Input::Count),
        op if op.own_uses() == Uses::NOTHING => {
            op.operands().into_iter().try_fold(Input::Nothing, |all, operand| {
                match (all, sole_input(operand)?) {
                    (Input::Nothing, input) | (input, Input::Nothing) => Some(input),
                    (Input::Name, Input::Name) => Some(Input::Name),
                    _ => None,
                }
            })
        }
        _ => None,
    }
}

impl Evaluator<'_> {
    pub(super) fn filter_each(&mut self, mut nodes: NodeSet, expr: &Expr) -> Result<NodeSet> {
        let is_dense = !self.is_sparse_at(&nodes.tree, RANK_PROBE);
        let mut take = || std::mem::take(&mut nodes.tree);
        let grouped = match is_dense.then(|| sole_input(expr)) {
            Some(Some(Input::Name)) => self.filter_by_name(take(), expr)?,
            Some(Some(Input::Count(steps))) => self.filter_by_count(take(), steps, expr)?,
            Some(None) if let Some(pair) = as_pair(expr) => self.filter_by_pair(take(), pair)?,
            _ => Bits::default(),
        };
        let passed = self.looping(nodes.iter(), |this, node| {
            Ok(this.boolean(expr, &Context::at(node))?.then_some(node))
        })?;
        Ok(passed.into_iter().collect::<NodeSet>().union(grouped.into()))
    }

    fn holds_for(&mut self, expr: &Expr, node: u64) -> Result<bool> {
        self.check()?;
        self.boolean(expr, &Context::at(NodeRef::tree(NodeId(node))))
    }

    fn filter_by_name(&mut self, nodes: Bits, expr: &Expr) -> Result<Bits> {
        let (mut verdicts, mut labels, mut failure) = (LabelMap::default(), Vec::new(), None);
        let mut blocks = nodes.into_blocks(self.block_bits);
        for (block, words) in &mut blocks {
            self.tree.block_labels(*block, &mut labels);
            let first = *block << self.block_bits;
            bitmap::retain(words, 0..labels.len(), |offset| {
                let decide = || {
                    let verdict = self.holds_for(expr, first + offset as u64);
                    verdict.map_err(|error| failure = Some(error)).unwrap_or(false).into()
                };
                verdicts.get_or(NameId(labels[offset].0), decide) == 1
            });
        }
        failure.map_or_else(|| Ok(Bits::from_blocks(blocks)), Err)
    }

    fn filter_by_count(&mut self, nodes: Bits, steps: &[Step], expr: &Expr) -> Result<Bits> {
        let mut families = Vec::new();
        self.each_held_family(nodes.clone(), steps, |owner, family| {
            families.push((owner, family.len()))
        })?;
        families.sort_unstable();
        let (mut verdicts, mut owners, mut passed) = (HashMap::default(), Vec::new(), Vec::new());
        for owned in families.chunk_by(|a, b| a.0 == b.0) {
            let (owner, count) = (owned[0].0, owned.iter().map(|family| family.1).sum::<usize>());
            let verdict = match verdicts.get(&count) {
                Some(&verdict) => verdict,
                None => *verdicts.entry(count).or_insert(self.holds_for(expr, owner)?),
            };
            owners.push(owner);
            passed.extend(verdict.then_some(owner));
        }
        let with_none = nodes.minus(&Bits::List(owners));
        let first = with_none.iter().next();
        Ok(match first.map(|node| self.holds_for(expr, node)).transpose()? {
            Some(true) => with_none.union(Bits::List(passed)),
            _ => Bits::List(passed),
        })
    }
}
