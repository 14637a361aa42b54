//! The pass over inputs that every operation makes, and the watch that it keeps for mistyped names.

use std::ops::ControlFlow::{self, Continue};
use std::sync::{Arc, Mutex};

use super::Query;
use crate::eval::Settings;
use crate::index::{Needs, Part, Segment, Wanted};
use crate::parallel::lock;
use crate::query::nearest;
use crate::read::{NameId, NameKind};
use crate::write::qualified;
use crate::{Inputs, Notice, Result};

const SUGGESTIONS: usize = 3;

impl Inputs {
    /// As `run`, and then reports the names in `queries` that no part had, if that was asked for.
    pub(super) fn answer<T: Send>(
        self,
        queries: &[&Query],
        mut needs: Needs,
        work: impl Fn(&Arc<Part>, &Settings, &mut dyn FnMut(T) -> ControlFlow<()>) -> Result<()> + Sync,
        mut consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let listener = self.name_listener().filter(|_| !queries.is_empty());
        if listener.is_some() {
            needs.elements = Wanted::All;
            if !needs.attributes.is_empty() {
                needs.attributes = Wanted::All;
            }
        }
        let (watch, mut saw_all) = (Watch::default(), true);
        self.run(
            needs,
            |part, settings, emit| {
                work(part, settings, emit)?;
                if listener.is_some() {
                    watch.observe(part, queries)?;
                }
                Ok(())
            },
            |item| consume(item).inspect(|flow| saw_all &= flow.is_continue()),
        )?;
        if let Some(listener) = listener.filter(|_| saw_all) {
            for (name, nearest) in lock(&watch.0).take().into_iter().flatten() {
                listener(Notice::AbsentName { name, nearest });
            }
        }
        Ok(())
    }

    /// As [`answer`](Inputs::answer), for an operation that has one answer for each part.
    pub(super) fn fold<T: Send>(
        self,
        queries: &[&Query],
        needs: Needs,
        work: impl Fn(&Arc<Part>, &Settings) -> Result<T> + Sync,
        mut merge: impl FnMut(T) -> ControlFlow<()>,
    ) -> Result<()> {
        self.answer(
            queries,
            needs,
            |part, settings, emit| {
                let answer = work(part, settings)?;
                part.segment.check()?;
                let _ = emit(answer);
                Ok(())
            },
            |answer| Ok(answer.map_or(Continue(()), &mut merge)),
        )
    }
}

/// A name that no part has had so far, and the nearest that they did have.
type Absent = (String, Vec<String>);

/// `None` before the first part. Usually that empties the list, and later parts cost nothing.
#[derive(Default)]
struct Watch(Mutex<Option<Vec<Absent>>>);

impl Watch {
    fn observe(&self, part: &Part, queries: &[&Query]) -> Result<()> {
        let mut absent = lock(&self.0);
        if absent.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let mut here: Vec<_> =
            queries.iter().flat_map(|query| query.plan.absent_names(part)).collect();
        here.sort_unstable();
        here.dedup();
        let absent = absent
            .get_or_insert_with(|| here.iter().map(|name| (name.clone(), Vec::new())).collect());
        absent.retain(|(name, _)| here.binary_search(name).is_ok());
        let names = if absent.is_empty() { Vec::new() } else { names(&part.segment) };
        for (name, best) in absent {
            *best = suggestions(name, best.iter().chain(&names).map(String::as_str).collect());
        }
        Ok(part.segment.check()?)
    }
}

/// The names of elements, keys and attributes, the last with `@`.
fn names(segment: &Segment) -> Vec<String> {
    let names = (0..segment.name_count()).filter_map(|id| segment.name(NameId(id)));
    let spelled = names.filter_map(|name| match name.kind {
        NameKind::Element | NameKind::Key => Some(qualified(name).into_owned()),
        NameKind::Attribute | NameKind::IdAttribute => Some(format!("@{}", qualified(name))),
        NameKind::Instruction | NameKind::Namespace => None,
    });
    spelled.collect()
}

/// First the names that differ only in prefix or in being an attribute, then the likely typos.
fn suggestions<'a>(name: &'a str, mut candidates: Vec<&'a str>) -> Vec<String> {
    let local = |name: &'a str| name.rsplit([':', '@']).next();
    let mut found = Vec::new();
    candidates.retain(|&other| {
        other != name && (local(other) == local(name) || nearest(name, [other]).is_some())
    });
    // Sorted, so that ties do not depend on the order in which parts finish.
    candidates.sort_unstable();
    candidates.dedup();
    while found.len() < SUGGESTIONS {
        let namesake = candidates.iter().copied().find(|&other| local(other) == local(name));
        let Some(best) = namesake.or_else(|| nearest(name, candidates.iter().copied())) else {
            break;
        };
        candidates.retain(|&candidate| candidate != best);
        found.push(best.to_owned());
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn namesakes_come_before_typos() {
        let names = ["titles", "@title", "dc:title", "author", "Year", "@year"];
        for (name, expected) in [
            ("title", &["@title", "dc:title", "titles"][..]),
            ("auhtor", &["author"]),
            ("@yaer", &["@year"]),
            ("price", &[]),
        ] {
            assert_eq!(suggestions(name, names.to_vec()), expected);
        }
    }
}
