//! The functions that rearrange a sequence.

use super::Evaluator;
use super::evaluate::Focus;
use super::functions::round;
use super::syntax::Expr;
use super::values::{Item, boolean, node, node_set};
use crate::fuel::Fueled;
use crate::tree::{NodeId, ROOT};

impl Evaluator<'_> {
    /// `None` if `name` is another kind of function.
    pub(super) fn rearrange(
        &self,
        name: &str,
        arguments: &[Vec<Item>],
    ) -> Fueled<Option<Vec<Item>>> {
        let items = &arguments[0];
        let number = |index: usize| self.number(&arguments[index]);
        let at_positions = |keep: &dyn Fn(f64) -> bool| -> Vec<Item> {
            let kept = items.iter().zip(1..).filter(|&(_, at)| keep(f64::from(at)));
            kept.map(|(item, _)| item.clone()).collect()
        };
        Ok(Some(match name {
            "head" => at_positions(&|at| at == 1.0),
            "tail" => at_positions(&|at| at > 1.0),
            "reverse" => items.iter().rev().cloned().collect(),
            "subsequence" => {
                let start = round(number(1)?);
                let length = if arguments.len() > 2 { round(number(2)?) } else { f64::INFINITY };
                at_positions(&|at| start <= at && at < start + length)
            }
            "remove" => number(1).map(|gone| at_positions(&|at| at != gone))?,
            "insert-before" => {
                let place = number(1)?;
                let (before, after) =
                    (at_positions(&|at| at < place), at_positions(&|at| at >= place));
                [before, arguments[2].clone(), after].concat()
            }
            "data" => self.atoms(items)?,
            "index-of" => {
                let found = self.atoms(items)?.into_iter().zip(1..);
                let found = found.filter(|(atom, _)| *atom == arguments[1][0]);
                found.map(|(_, at)| Item::Number(f64::from(at))).collect()
            }
            "root" => items.iter().map(|_| Item::Node(ROOT)).collect(),
            "sort" => {
                let keys: Vec<_> = items.iter().map(|item| vec![item.clone()]).collect();
                self.sorted(items.clone(), &keys, false, false)?
            }
            "innermost" | "outermost" => {
                self.fuel.burn(items.len() * items.len())?;
                let within =
                    |inner, outer: NodeId| self.tree.ancestors(inner).any(|id| id == outer);
                let hidden = |id| {
                    let mut others = items.iter().map(node);
                    others.any(|other| {
                        if name == "innermost" { within(other, id) } else { within(id, other) }
                    })
                };
                node_set(items.iter().filter(|item| !hidden(node(item))).cloned().collect())
            }
            _ => return Ok(None),
        }))
    }

    /// `sort`, `filter` or `for-each` with an inline function.
    pub(super) fn apply(
        &self,
        name: &str,
        items: Vec<Item>,
        (parameter, body): (&'static str, &Expr),
        focus: &Focus<'_>,
    ) -> Fueled<Vec<Item>> {
        let each = items
            .iter()
            .map(|item| self.under(&vec![(parameter, vec![item.clone()])], body, focus));
        let values = each.collect::<Fueled<Vec<_>>>()?;
        Ok(match name {
            "sort" => self.sorted(items, &values, false, false)?,
            "filter" => items
                .into_iter()
                .zip(values)
                .filter(|pair| boolean(&pair.1))
                .map(|pair| pair.0)
                .collect(),
            _ => values.concat(),
        })
    }
}
