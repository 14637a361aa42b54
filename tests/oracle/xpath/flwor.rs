//! Variables and the expressions that bind them, one tuple at a time as XQuery words it.

use std::cmp::Ordering;
use std::slice::from_ref;

use super::Evaluator;
use super::evaluate::Focus;
use super::functions::same_key;
use super::syntax::{Clause, Expr};
use super::values::{Item, boolean, is_blank};
use crate::fuel::{Fueled, Stop};
use crate::tree::JsonType;

/// Variables and their values. A later one hides an earlier one of its name.
pub(super) type Tuple = Vec<(&'static str, Vec<Item>)>;

fn with(tuple: &Tuple, name: &'static str, value: Vec<Item>) -> Tuple {
    tuple.iter().cloned().chain([(name, value)]).collect()
}

fn counted(number: usize) -> Vec<Item> {
    vec![Item::Number(number as f64)]
}

impl Evaluator<'_> {
    /// Evaluates `expr` with the variables of `tuple` added.
    pub(super) fn under(&self, tuple: &Tuple, expr: &Expr, focus: &Focus<'_>) -> Fueled<Vec<Item>> {
        let variables = &[&focus.variables[..], tuple].concat();
        self.fuel.burn(variables.iter().map(|(_, value)| 1 + value.len() / 8).sum())?;
        self.evaluate(expr, &Focus { variables, ..*focus })
    }

    pub(super) fn flwor(
        &self,
        clauses: &[Clause],
        result: &Expr,
        focus: &Focus<'_>,
    ) -> Fueled<Vec<Item>> {
        let mut tuples = vec![Tuple::new()];
        for clause in clauses {
            tuples = self.clause(clause, tuples, focus)?;
        }
        Ok(self.for_all(&tuples, result, focus)?.concat())
    }

    /// Every binding is tried, since twigq may meet an error in any of them first.
    pub(super) fn quantified(
        &self,
        word: &str,
        bindings: &[(&'static str, Expr)],
        test: &Expr,
        focus: &Focus<'_>,
    ) -> Fueled<bool> {
        let mut tuples = vec![Tuple::new()];
        for (name, items) in bindings {
            tuples = self.iterate(&tuples, name, None, items, focus)?;
        }
        let values = self.for_all(&tuples, test, focus)?;
        let passed = values.iter().filter(|value| boolean(value)).count();
        Ok(if word == "some" { passed > 0 } else { passed == tuples.len() })
    }

    fn for_all(&self, tuples: &[Tuple], expr: &Expr, focus: &Focus<'_>) -> Fueled<Vec<Vec<Item>>> {
        tuples.iter().map(|tuple| self.under(tuple, expr, focus)).collect()
    }

    fn iterate(
        &self,
        tuples: &[Tuple],
        name: &'static str,
        position: Option<&'static str>,
        items: &Expr,
        focus: &Focus<'_>,
    ) -> Fueled<Vec<Tuple>> {
        let mut longer = Vec::new();
        for tuple in tuples {
            for (item, number) in self.under(tuple, items, focus)?.into_iter().zip(1..) {
                self.fuel
                    .burn(1 + tuple.iter().map(|(_, value)| value.len() / 8).sum::<usize>())?;
                let mut tuple = with(tuple, name, vec![item]);
                tuple.extend(position.map(|name| (name, counted(number))));
                longer.push(tuple);
            }
        }
        Ok(longer)
    }

    fn clause(&self, clause: &Clause, tuples: Vec<Tuple>, focus: &Focus<'_>) -> Fueled<Vec<Tuple>> {
        let paired = |expr| Ok(tuples.iter().zip(self.for_all(&tuples, expr, focus)?));
        Ok(match clause {
            Clause::For(name, at, items) => self.iterate(&tuples, name, *at, items, focus)?,
            Clause::Let(name, value) => {
                paired(value)?.map(|(tuple, value)| with(tuple, name, value)).collect()
            }
            Clause::Where(test) => {
                paired(test)?.filter(|pair| boolean(&pair.1)).map(|pair| pair.0.clone()).collect()
            }
            Clause::Count(name) => {
                tuples.iter().zip(1..).map(|(tuple, n)| with(tuple, name, counted(n))).collect()
            }
            Clause::GroupBy(name, key) => self.group(name, paired(key)?)?,
            Clause::OrderBy(keys) => {
                // Stable sorts, from the least significant key.
                let mut tuples = tuples.clone();
                for key in keys.iter().rev() {
                    let values = self.for_all(&tuples, &key.key, focus)?;
                    tuples = self.sorted(tuples, &values, key.descending, key.empty_greatest)?;
                }
                tuples
            }
        })
    }

    fn group<'t>(
        &self,
        name: &'static str,
        keyed: impl Iterator<Item = (&'t Tuple, Vec<Item>)>,
    ) -> Fueled<Vec<Tuple>> {
        let mut groups: Vec<(Option<Item>, Tuple)> = Vec::new();
        for (tuple, key) in keyed {
            self.fuel.burn(groups.len())?;
            let key = self.single_atom(&key)?;
            let same = groups.iter_mut().find(|(other, _)| match (other, &key) {
                (Some(other), Some(key)) => same_key(other, key),
                (other, key) => other == key,
            });
            match same {
                Some((_, all)) => {
                    all.iter_mut().zip(tuple).for_each(|(a, b)| a.1.extend(b.1.clone()))
                }
                None => groups.push((key, tuple.clone())),
            }
        }
        Ok(groups
            .into_iter()
            .map(|(key, all)| with(&all, name, key.into_iter().collect()))
            .collect())
    }

    /// The value of an operand or key, which may be empty but not several.
    pub(super) fn single_atom(&self, value: &[Item]) -> Fueled<Option<Item>> {
        match value {
            [Item::Node(id)] if self.tree[*id].json == Some(JsonType::Array) => {
                Err(Stop::PassedOver)
            }
            [] | [_] => Ok(self.atoms(value)?.pop()),
            _ => Err(Stop::Failed),
        }
    }

    /// `things` in the stable order of their `keys`.
    pub(super) fn sorted<T>(
        &self,
        things: Vec<T>,
        keys: &[Vec<Item>],
        descending: bool,
        empty_greatest: bool,
    ) -> Fueled<Vec<T>> {
        let atoms = keys.iter().map(|key| self.single_atom(key)).collect::<Fueled<Vec<_>>>()?;
        let atoms: Vec<_> = atoms
            .into_iter()
            .map(|atom| atom.filter(|atom| !(self.mends && is_blank(atom))))
            .collect();
        let number = |atom: &Item| self.number(from_ref(atom)).unwrap_or(f64::NAN);
        let are_nodes = keys.iter().flatten().all(|item| matches!(item, Item::Node(_)));
        let by_number =
            self.mends && are_nodes && atoms.iter().flatten().all(|a| !number(a).is_nan());
        let tier = |atom: &Option<Item>| match atom {
            None => 0,
            Some(Item::Number(number)) if number.is_nan() => 1,
            Some(_) => 2,
        };
        let order = |a: &Option<Item>, b: &Option<Item>| match (a, b) {
            _ if tier(a).min(tier(b)) < 2 && empty_greatest => tier(b).cmp(&tier(a)),
            _ if tier(a).min(tier(b)) < 2 => tier(a).cmp(&tier(b)),
            (Some(Item::String(a)), Some(Item::String(b))) if !by_number => a.cmp(b),
            (Some(a), Some(b)) => self.order(a, b).ok().flatten().unwrap(),
            _ => Ordering::Equal,
        };
        let mut pairs: Vec<_> = atoms.into_iter().zip(things).collect();
        pairs.sort_by(|(a, _), (b, _)| if descending { order(b, a) } else { order(a, b) });
        Ok(pairs.into_iter().map(|(_, thing)| thing).collect())
    }
}
