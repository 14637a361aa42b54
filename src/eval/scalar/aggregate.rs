//! The functions that take all items of a sequence.

use foldhash::HashSet;

use super::strings::MOST_ADDED;
use super::{Item, Value};
use crate::eval::evaluator::Evaluator;
use crate::query::xpath::Function;

impl Evaluator<'_> {
    /// `sum`, `avg`, `min`, `max` or `distinct-values`.
    pub(super) fn aggregate(&mut self, function: Function, value: &Value) -> Value {
        match function {
            Function::Sum | Function::Avg => {
                let (mut sum, mut count) = (0.0, 0u64);
                self.for_each_flat(value, |this, item| {
                    (sum, count) = (sum + this.item_number(&item), count + 1)
                });
                match function {
                    Function::Sum => Value::Number(sum),
                    _ => {
                        (count > 0).then(|| Item::Number(sum / count as f64)).into_iter().collect()
                    }
                }
            }
            Function::DistinctValues => self.distinct(value),
            _ => self.extreme(value, function == Function::Min).into_iter().collect(),
        }
    }

    /// By number; or unless strict, by code point if no item is a number. A mixture has none: NaN.
    fn extreme(&mut self, value: &Value, least: bool) -> Option<Item> {
        let (strict, mut best) = (self.plan.strict, None);
        self.for_each_flat(value, |this, item| {
            let item =
                if let Item::Node(_) = item { Item::String(this.item_string(item)) } else { item };
            let next = match (this.item_number(&item), item) {
                (number, text @ Item::String(_)) if number.is_nan() && !strict => text,
                (number, _) => Item::Number(number),
            };
            best = Some(match (best.take(), next) {
                (None, next) => next,
                (Some(Item::String(a)), Item::String(b)) => {
                    Item::String(if least { a.min(b) } else { a.max(b) })
                }
                (Some(Item::Number(a)), Item::Number(b)) if !a.is_nan() && !b.is_nan() => {
                    Item::Number(if least { a.min(b) } else { a.max(b) })
                }
                _ => Item::Number(f64::NAN),
            });
        });
        best
    }

    /// The first of each run of equal values; values of different types are never equal.
    fn distinct(&mut self, value: &Value) -> Value {
        let (mut seen, mut kept) = (HashSet::default(), Vec::new());
        self.for_each_flat(value, |this, item| {
            let text = this.item_string(item.clone());
            let atom = if let Item::Node(_) = item { Item::String(text.clone()) } else { item };
            if seen.insert((std::mem::discriminant(&atom), text)) {
                kept.push(atom);
            }
        });
        kept.into_iter().collect()
    }

    /// `None` if the separators and the items that are no nodes pass [`MOST_ADDED`].
    pub(super) fn join(&mut self, value: &Value, separator: &str) -> Option<Value> {
        let (mut joined, mut between, mut room) = (String::new(), "", Some(MOST_ADDED));
        self.for_each_flat(value, |this, item| {
            let computed = if let Item::String(text) = &item { text.len() } else { 0 };
            room = room.and_then(|room| room.checked_sub(between.len() + computed));
            if room.is_some() {
                joined.extend([between, &this.item_string(item)]);
            }
            between = separator;
        });
        room.map(|_| joined[..].into())
    }
}
