//! XPath's comparisons, which hold if they do for any pair of values.
//!
//! One side is reduced to a [`Comparand`]: a hash table for `=`, and a few extreme values for the
//! rest. So comparing two sets costs their sizes added, not multiplied.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashSet;

use super::number::parse_number;
use super::{Context, Item, Value};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Op};
use crate::query::xpath::Comparison;

/// With no more values than this, trying each costs less than reducing them.
const FEW: usize = 4;

/// The comparison with its sides swapped.
pub(crate) fn flipped(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}

/// Whether a comparison holds for values in this order, or in none.
#[inline]
pub(crate) fn holds(comparison: Comparison, order: Option<Ordering>) -> bool {
    match comparison {
        Comparison::Equal => order == Some(Ordering::Equal),
        Comparison::NotEqual => order != Some(Ordering::Equal),
        Comparison::Less => order == Some(Ordering::Less),
        Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
        Comparison::Greater => order == Some(Ordering::Greater),
        Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Atom<'a> {
    Text(&'a [u8]),
    Number(f64),
    Boolean(bool),
}

impl<'a> Atom<'a> {
    /// Of anything but a node.
    fn of(item: &'a Item) -> Atom<'a> {
        match item {
            Item::String(text) => Atom::Text(text.as_bytes()),
            Item::Number(number) => Atom::Number(*number),
            Item::Boolean(value) => Atom::Boolean(*value),
            Item::Node(_) => Atom::Boolean(true),
        }
    }

    #[inline]
    fn number(self, strict: bool) -> f64 {
        match self {
            Atom::Text(text) => parse_number(text, strict),
            Atom::Number(number) => number,
            Atom::Boolean(value) => u8::from(value).into(),
        }
    }

    fn is_true(self) -> bool {
        match self {
            Atom::Text(text) => !text.is_empty(),
            Atom::Number(number) => number != 0.0 && !number.is_nan(),
            Atom::Boolean(value) => value,
        }
    }
}

/// The right side of a comparison.
pub(crate) struct Comparand {
    comparison: Comparison,
    strict: bool,
    /// Values to try one by one, each with its number.
    listed: Vec<(Item, f64)>,
    /// For `=` with many values: the strings, and the bits of the numbers.
    texts: HashSet<Arc<[u8]>>,
    numbers: HashSet<u64>,
    /// Those that are strings read as numbers, for a left side that is a number.
    numeric_texts: HashSet<u64>,
}

/// Equal numbers have equal keys, and NaN has none.
fn number_key(number: f64) -> Option<u64> {
    (!number.is_nan()).then(|| (number + 0.0).to_bits())
}

impl Comparand {
    /// `atoms` holds no nodes.
    fn new(comparison: Comparison, atoms: Vec<Item>, strict: bool) -> Comparand {
        let listed = atoms.into_iter().map(|atom| (Atom::of(&atom).number(strict), atom));
        let mut comparand = Comparand {
            comparison,
            strict,
            listed: listed.map(|(number, atom)| (atom, number)).collect(),
            texts: HashSet::default(),
            numbers: HashSet::default(),
            numeric_texts: HashSet::default(),
        };
        if comparand.listed.len() > FEW {
            comparand.reduce();
        }
        comparand
    }

    /// Leaves in the list, of each type of value, only those that can decide a comparison.
    fn reduce(&mut self) {
        let all = std::mem::take(&mut self.listed);
        let class = |(atom, number): &(Item, f64)| {
            let kind = [matches!(atom, Item::String(_)), matches!(atom, Item::Number(_))];
            (kind, number.is_nan(), Atom::of(atom).is_true())
        };
        let by_text = |a: &&(Item, f64), b: &&(Item, f64)| match (&a.0, &b.0) {
            (Item::String(a), Item::String(b)) => a.cmp(b),
            _ => Ordering::Equal,
        };
        let by_number = |a: &&(Item, f64), b: &&(Item, f64)| {
            a.1.partial_cmp(&b.1).unwrap_or(Ordering::Equal).then_with(|| by_text(a, b))
        };
        let classes: HashSet<_> = all.iter().map(class).collect();
        for wanted in classes {
            let members = || all.iter().filter(|entry| class(entry) == wanted);
            self.listed.extend(
                [members().min_by(by_number), members().max_by(by_number)]
                    .into_iter()
                    .flatten()
                    .cloned(),
            );
        }
        if self.comparison == Comparison::Equal {
            for (atom, number) in all {
                match atom {
                    Item::String(text) => {
                        self.texts.insert(text.into());
                        self.numeric_texts.extend(number_key(number));
                    }
                    Item::Number(_) => self.numbers.extend(number_key(number)),
                    _ => {}
                }
            }
        }
    }

    /// The string that alone a text must equal, if the comparison is that.
    pub fn sole_string(&self) -> Option<&str> {
        match &self.listed[..] {
            [(Item::String(text), _)] if self.comparison == Comparison::Equal => Some(text),
            _ => None,
        }
    }

    #[inline]
    pub fn holds_for(&self, left: Atom<'_>) -> bool {
        let has = |set: &HashSet<u64>| {
            !set.is_empty()
                && number_key(left.number(self.strict)).is_some_and(|key| set.contains(&key))
        };
        let is_hashed = match left {
            Atom::Text(text) => {
                !self.texts.is_empty() && self.texts.contains(text) || has(&self.numbers)
            }
            Atom::Number(_) => has(&self.numbers) || has(&self.numeric_texts),
            Atom::Boolean(_) => false,
        };
        is_hashed
            || self.listed.iter().any(|(right, number)| {
                holds(
                    self.comparison,
                    order(left, self.comparison, Atom::of(right), || *number, self.strict),
                )
            })
    }
}

/// XPath 1.0, 3.4; and unless `strict`, two texts that are no numbers order by code point.
#[inline]
fn order(
    left: Atom<'_>,
    comparison: Comparison,
    right: Atom<'_>,
    right_number: impl Fn() -> f64,
    strict: bool,
) -> Option<Ordering> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    match (left, right) {
        (Atom::Text(a), Atom::Text(b)) if is_equality => (a == b).then_some(Ordering::Equal),
        (Atom::Boolean(_), _) | (_, Atom::Boolean(_)) if is_equality => {
            Some(left.is_true().cmp(&right.is_true()))
        }
        _ => match (left, right, right_number()) {
            (Atom::Text(a), Atom::Text(b), number) if number.is_nan() && !strict => {
                parse_number(a, false).is_nan().then(|| a.cmp(b))
            }
            (.., number) => left.number(strict).partial_cmp(&number),
        },
    }
}

/// Whether a comparison holds for two strings.
pub(crate) fn compare_texts(
    left: &[u8],
    comparison: Comparison,
    right: &[u8],
    strict: bool,
) -> bool {
    let (left, right) = (Atom::Text(left), Atom::Text(right));
    holds(comparison, order(left, comparison, right, || right.number(strict), strict))
}

impl Evaluator<'_> {
    /// The operand as a right side; it is kept for as long as its value is.
    pub fn comparand(
        &mut self,
        comparison: Comparison,
        operand: &Expr,
        context: &Context,
    ) -> Result<Arc<Comparand>> {
        let Op::Once(id, inner) = &operand.op else {
            let value = self.eval(operand, context)?;
            return Ok(self.comparand_of(comparison, &value));
        };
        let once = self.once(*id, inner, context)?;
        Ok(once.comparand.get_or_init(|| self.comparand_of(comparison, &once.value)).clone())
    }

    pub fn comparand_of(&mut self, comparison: Comparison, value: &Value) -> Arc<Comparand> {
        Arc::new(Comparand::new(comparison, self.atoms(value), self.plan.strict))
    }

    /// A chain of comparisons, from the left.
    pub(super) fn compare(
        &mut self,
        first: &Expr,
        rest: &[(Comparison, Expr)],
        context: &Context,
    ) -> Result<Value> {
        if let [(comparison, right)] = rest
            && matches!(first.op, Op::Once(..))
        {
            let right = self.eval(right, context)?;
            return self
                .compare_with(right, flipped(*comparison), first, context)
                .map(Value::Boolean);
        }
        rest.iter().try_fold(self.eval(first, context)?, |left, (comparison, right)| {
            self.compare_with(left, *comparison, right, context).map(Value::Boolean)
        })
    }

    fn compare_with(
        &mut self,
        mut left: Value,
        comparison: Comparison,
        operand: &Expr,
        context: &Context,
    ) -> Result<bool> {
        let mut right = self.eval(operand, context)?;
        // Against a boolean, nodes stand for whether there are any.
        match (&left, &right) {
            (Value::Number(a), Value::Number(b)) => return Ok(holds(comparison, a.partial_cmp(b))),
            (Value::String(a), Value::String(b)) => {
                return Ok(compare_texts(a.as_bytes(), comparison, b.as_bytes(), self.plan.strict));
            }
            (a, b) if b.is_one_boolean() && a.is_nodes() => left = Value::Boolean(a.is_true()),
            (a, b) if a.is_one_boolean() && b.is_nodes() => right = Value::Boolean(b.is_true()),
            _ => {}
        }
        let comparand = match (&operand.op, &right) {
            (Op::Once(..), Value::Nodes(_) | Value::List(_)) => {
                self.comparand(comparison, operand, context)?
            }
            _ => self.comparand_of(comparison, &right),
        };
        Ok(self.any_holds(&left, &comparand))
    }

    pub fn any_holds(&mut self, left: &Value, comparand: &Comparand) -> bool {
        let mut found = false;
        self.for_each_flat(left, |this, item| {
            found = found
                || match item {
                    Item::Node(node) => {
                        this.with_string_value(node, |text| comparand.holds_for(Atom::Text(text)))
                    }
                    atom => comparand.holds_for(Atom::of(&atom)),
                };
        });
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reduced_side_answers_as_trying_every_value_does() {
        use Comparison::*;
        let mut pool = ["", "a", "b", "c", "1", "1.0", " 1", "0", "-0", "2", "10", "1e1"]
            .map(|text| Item::String(text.into()))
            .to_vec();
        pool.extend([0.0, -0.0, 1.0, 2.0, 10.0, f64::NAN].map(Item::Number));
        pool.extend([true, false].map(Item::Boolean));
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..400 {
            let choices: Vec<_> =
                (0..random.usize(1..5)).map(|_| &pool[random.usize(..pool.len())]).collect();
            let side: Vec<Item> =
                (0..8).map(|_| choices[random.usize(..choices.len())].clone()).collect();
            let strict = random.bool();
            for comparison in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual] {
                let reduced = Comparand::new(comparison, side.clone(), strict);
                for left in &pool {
                    let alone = |right: &Item| {
                        Comparand::new(comparison, vec![right.clone()], strict)
                            .holds_for(Atom::of(left))
                    };
                    assert_eq!(
                        reduced.holds_for(Atom::of(left)),
                        side.iter().any(alone),
                        "{left:?} {comparison:?} {side:?}"
                    );
                }
            }
        }
    }
}
