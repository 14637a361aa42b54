//! What an aggregate keeps for each group, and how two such states merge.
//!
//! A pool reduces a group's values to the fewest on which the ordinary function gives the answer.
//! Merging the pools of consecutive rows gives exactly the pool of all those rows.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::OnceLock;

use super::dictionary::Dictionary;
use super::keys::Member;
use super::sum::ExactSum;
use crate::eval::environment::Environment;
use crate::eval::failure::{Budget, Result};
use crate::eval::fields::{Fields, Form};
use crate::eval::functions::{Extreme, Total, addend};
use crate::eval::value::{Builder, Column, Kinds, Members, Texts, Type, ValueRef, Vector};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aggregate {
    Count,
    Sum,
    Mean,
    Extreme(Ordering),
    /// For `median` and `percentile`.
    Numbers,
    /// For `string-join`.
    Atoms,
    Distinct,
    CountDistinct,
    /// For a column that has no aggregate.
    Fields,
}

impl Aggregate {
    pub fn named(function: &str) -> Option<Aggregate> {
        Some(match function {
            "count" => Aggregate::Count,
            "sum" => Aggregate::Sum,
            "avg" => Aggregate::Mean,
            "min" => Aggregate::Extreme(Ordering::Less),
            "max" => Aggregate::Extreme(Ordering::Greater),
            "median" | "percentile" => Aggregate::Numbers,
            "string-join" => Aggregate::Atoms,
            "distinct-values" => Aggregate::Distinct,
            _ => return None,
        })
    }

    /// Whether the function, which may have a second argument, is still called on what is read.
    pub fn keeps_call(self) -> bool {
        matches!(self, Aggregate::Sum | Aggregate::Numbers | Aggregate::Atoms)
    }

    /// Whether a text that spells a number is the same to it as that number.
    pub fn takes_numbers(self) -> bool {
        use Aggregate::*;
        matches!(self, Sum | Mean | Extreme(_) | Numbers)
    }

    /// The one whose pool it is read from.
    pub fn state(self) -> Aggregate {
        match self {
            Aggregate::Mean => Aggregate::Sum,
            Aggregate::CountDistinct => Aggregate::Distinct,
            other => other,
        }
    }

    /// The type of what is read, if atoms of these kinds were added.
    pub fn reads_as(self, added: Kinds) -> Type {
        match self {
            Aggregate::Count | Aggregate::CountDistinct => Type::NUMBER,
            Aggregate::Sum | Aggregate::Mean | Aggregate::Extreme(_) => {
                Type::optional(added | Kinds::NUMBER)
            }
            Aggregate::Numbers => Type::many(Kinds::NUMBER),
            Aggregate::Atoms | Aggregate::Distinct | Aggregate::Fields => Type::many(added),
        }
    }
}

/// What is read of a pool: a row for each group.
pub(super) struct Values {
    pub items: Vector,
    /// For [`Aggregate::Fields`], the form of each item.
    pub forms: Vec<Form>,
}

pub(super) enum Pool {
    Counts(Vec<f64>),
    Totals(Vec<Total<ExactSum>>),
    Extremes(Extreme, Vec<Extreme>),
    Numbers(Vec<Vec<f64>>),
    Atoms(Vec<Column>),
    Distinct(Dictionary, OnceLock<Members>),
    Fields(Vec<(Texts, Vec<Form>)>),
}

impl Pool {
    pub fn new(aggregate: Aggregate, strict: bool) -> Pool {
        match aggregate {
            Aggregate::Count => Pool::Counts(Vec::new()),
            Aggregate::Sum | Aggregate::Mean => Pool::Totals(Vec::new()),
            Aggregate::Extreme(better) => Pool::Extremes(Extreme::new(better, strict), Vec::new()),
            Aggregate::Numbers => Pool::Numbers(Vec::new()),
            Aggregate::Atoms => Pool::Atoms(Vec::new()),
            Aggregate::Distinct | Aggregate::CountDistinct => {
                Pool::Distinct(Dictionary::default(), OnceLock::new())
            }
            Aggregate::Fields => Pool::Fields(Vec::new()),
        }
    }

    pub fn grow(&mut self, groups: usize) {
        match self {
            Pool::Counts(all) => all.resize(groups, 0.0),
            Pool::Totals(all) => all.resize_with(groups, Default::default),
            Pool::Extremes(none, all) => all.resize(groups, none.clone()),
            Pool::Numbers(all) => all.resize_with(groups, Default::default),
            Pool::Atoms(all) => all.resize_with(groups, Default::default),
            Pool::Fields(all) => all.resize_with(groups, Default::default),
            Pool::Distinct(..) => {}
        }
    }

    /// Adds the values of a batch of rows to their groups.
    pub fn add(
        &mut self,
        env: &Environment<'_>,
        (members, first): (&[Member], usize),
        values: &Vector,
    ) -> Result<()> {
        env.budget.check(values.total())?;
        let (rows, strict) = (values.compact(env.budget)?, env.strict());
        let column = rows.column();
        // Each group with the place of each of its values.
        let mut values = members.iter().flat_map(|&Member { row, group }| {
            rows.span(row as usize - first).map(move |at| (group as usize, at))
        });
        match self {
            Pool::Counts(all) => {
                values.for_each(|(group, at)| all[group] += column.get(at).number(false))
            }
            Pool::Totals(all) => {
                let addends: Vec<_> = column.iter().map(|atom| addend(atom, strict)).collect();
                values.try_for_each(|(group, at)| {
                    addends[at].map_or(Ok(()), |it| all[group].add(it))
                })?;
            }
            Pool::Extremes(_, all) => {
                values.try_for_each(|(group, at)| all[group].add(column.get(at)))?
            }
            Pool::Numbers(all) => {
                let number = |atom| addend(atom, strict).map(|it| it.number(strict));
                let numbers: Vec<_> = column.iter().map(number).collect();
                values.for_each(|(group, at)| all[group].extend(numbers[at]));
            }
            Pool::Atoms(all) => values.for_each(|(group, at)| all[group].push(column.get(at))),
            Pool::Distinct(dictionary, _) => {
                let mut number = dictionary.numberer(column.len());
                values.for_each(|(group, at)| _ = number(group as u32, at, column.get(at)));
            }
            Pool::Fields(all) => {
                let fields = Fields::of(env, &rows.items_as_rows())?;
                for (group, at) in values {
                    all[group].0.push(fields.text(at));
                    all[group].1.push(fields.forms[at]);
                }
            }
        }
        Ok(())
    }

    /// Adds the pool of later rows, given the number that each of its groups has here.
    pub fn merge(&mut self, later: Pool, groups: &[u32]) -> Result<()> {
        fn each<T>(
            (all, later): (&mut [T], Vec<T>),
            groups: &[u32],
            merge: impl Fn(&mut T, T) -> Result<()>,
        ) -> Result<()> {
            groups
                .iter()
                .zip(later)
                .try_for_each(|(&group, more)| merge(&mut all[group as usize], more))
        }
        match (self, later) {
            (Pool::Counts(all), Pool::Counts(later)) => {
                each((all, later), groups, |count, more| {
                    *count += more;
                    Ok(())
                })
            }
            (Pool::Totals(all), Pool::Totals(later)) => each((all, later), groups, Total::merge),
            (Pool::Extremes(_, all), Pool::Extremes(_, later)) => {
                each((all, later), groups, |best, more| {
                    more.value.map_or(Ok(()), |value| best.add(value.as_ref()))
                })
            }
            (Pool::Numbers(all), Pool::Numbers(later)) => {
                each((all, later), groups, |numbers, more| {
                    numbers.extend(more);
                    Budget::LIMIT.check(numbers.len())
                })
            }
            (Pool::Atoms(all), Pool::Atoms(later)) => each((all, later), groups, |atoms, more| {
                atoms.extend(&more, 0..more.len());
                Budget::LIMIT.check(atoms.weight())
            }),
            (Pool::Fields(all), Pool::Fields(later)) => {
                each((all, later), groups, |(texts, forms), more| {
                    (0..more.1.len()).for_each(|at| texts.push(more.0.get(at)));
                    forms.extend(more.1);
                    Budget::LIMIT.check(forms.len()).and(Budget::LIMIT.check_text(texts.text.len()))
                })
            }
            (Pool::Distinct(dictionary, _), Pool::Distinct(later, _)) => {
                dictionary.merge(&later, groups);
                Budget::LIMIT.check(dictionary.len())
            }
            _ => unreachable!("both were made for one aggregate"),
        }
    }

    /// A row for each of some of `all` the groups. Nothing may be added afterwards.
    pub fn read(&self, aggregate: Aggregate, groups: Range<usize>, all: usize) -> Result<Values> {
        let (mut out, mut forms) = (Builder::new(Budget::LIMIT), Vec::new());
        for group in groups {
            match self {
                Pool::Counts(counts) => out.push(ValueRef::Number(counts[group])),
                Pool::Totals(totals) => {
                    totals[group].clone().push(aggregate == Aggregate::Mean, &mut out)?
                }
                Pool::Extremes(_, best) => out.push_all(best[group].value.as_slice())?,
                Pool::Numbers(numbers) => {
                    numbers[group].iter().for_each(|&it| out.push(ValueRef::Number(it)))
                }
                Pool::Atoms(atoms) => atoms[group].iter().for_each(|atom| out.push(atom)),
                Pool::Distinct(dictionary, members) => {
                    let entries =
                        members.get_or_init(|| Members::new(&dictionary.scopes, all)).of(group);
                    match aggregate {
                        Aggregate::CountDistinct => {
                            out.push(ValueRef::Number(entries.len() as f64))
                        }
                        _ => entries
                            .iter()
                            .for_each(|&at| out.push(dictionary.atoms.get(at as usize))),
                    }
                }
                Pool::Fields(fields) => {
                    let (texts, own) = &fields[group];
                    (0..own.len()).for_each(|at| out.push(ValueRef::String(texts.get(at))));
                    forms.extend(own);
                }
            }
            out.reserve(0)?;
            out.end_row();
        }
        Ok(Values { items: out.finish(), forms })
    }
}
