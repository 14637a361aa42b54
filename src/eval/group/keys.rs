//! The keys of the groups: which groups a row belongs to, and what each group's keys are.

use std::ops::Range;

use super::dictionary::Dictionary;
use crate::eval::failure::{Budget, Result};
use crate::eval::fields::{Fields, Form};
use crate::eval::value::{Column, ValueRef, Vector};
use crate::read::JsonType;

/// A row, and a group that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub row: u32,
    pub group: u32,
}

impl Member {
    /// So many rows, before any key divides them.
    pub fn all(rows: usize) -> Vec<Member> {
        (0..rows as u32).map(|row| Member { row, group: 0 }).collect()
    }

    /// The members that are in a batch, whose rows ascend, and the batch's first row.
    pub fn among(members: &[Member], batch: Range<usize>) -> (&[Member], usize) {
        let place = |row| members.partition_point(|member| (member.row as usize) < row);
        (&members[place(batch.start)..place(batch.end)], batch.start)
    }
}

/// The groups that the keys up to one of them make.
#[derive(Default)]
pub(super) struct Level {
    /// Its scopes are the groups of the level before.
    texts: Dictionary,
    /// Keys are the same if their texts are. Each has the form in which it first appeared.
    forms: Vec<Form>,
}

impl Level {
    /// Appends each member of a group of the level before, once for each distinct value of its key.
    pub fn refine(
        &mut self,
        (members, first): (&[Member], usize),
        key: &Fields,
        finer: &mut Vec<Member>,
    ) -> Result<()> {
        let (Level { texts, forms }, missing) = (self, key.texts.column().len());
        let mut number = texts.numberer(missing + 1);
        let mut group_of = |scope, place, text: &str, form| {
            let group = number(scope, place, ValueRef::String(text));
            forms.extend((group as usize == forms.len()).then_some(form));
            group
        };
        let mut seen = foldhash::HashSet::default();
        for &Member { row, group: scope } in members {
            let fields = key.rows.span(row as usize - first);
            if fields.is_empty() {
                finer.push(Member {
                    row,
                    group: group_of(scope, missing, "", Form::Json(JsonType::Null)),
                });
            }
            for field in fields.clone() {
                let group =
                    group_of(scope, key.texts.span(field).start, key.text(field), key.forms[field]);
                if fields.len() == 1 || seen.insert(group) {
                    finer.push(Member { row, group });
                }
            }
            if fields.len() > 1 {
                // Clearing costs the capacity, which one long row would leave large.
                seen.clear();
                seen.shrink_to(fields.len().max(64));
                Budget::LIMIT.check(finer.len())?;
            }
        }
        Ok(())
    }
}

/// With no key, there is one group from the start.
pub(super) struct Keys {
    pub levels: Vec<Level>,
}

impl Keys {
    pub fn new(keys: usize) -> Keys {
        Keys { levels: (0..keys).map(|_| Level::default()).collect() }
    }

    pub fn groups(&self) -> usize {
        self.levels.last().map_or(1, |level| level.forms.len())
    }

    /// Adds the groups of later rows, and gives the number that each has here.
    pub fn merge(&mut self, later: &Keys) -> Result<Vec<u32>> {
        let mut groups = vec![0];
        for (level, later) in self.levels.iter_mut().zip(&later.levels) {
            groups = level.texts.merge(&later.texts, &groups);
            for (&group, &form) in groups.iter().zip(&later.forms) {
                level.forms.extend((group as usize == level.forms.len()).then_some(form));
            }
            Budget::LIMIT.check(level.forms.len())?;
        }
        Ok(groups)
    }

    /// Each key, with a row for each of some groups.
    pub fn read(&self, groups: Range<usize>) -> Vec<Fields> {
        let (mut entries, mut keys): (Vec<_>, _) = (groups.collect(), Vec::new());
        for Level { texts, forms } in self.levels.iter().rev() {
            let mut own = Column::default();
            entries.iter().for_each(|&entry| own.push(texts.atoms.get(entry)));
            let (own, forms) =
                (Vector::from(own), entries.iter().map(|&entry| forms[entry]).collect());
            keys.push(Fields { rows: own.clone(), texts: own, forms });
            entries.iter_mut().for_each(|entry| *entry = texts.scopes[*entry] as usize);
        }
        keys.reverse();
        keys
    }
}
