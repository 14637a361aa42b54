//! The pass over inputs that every operation makes, and the watch that it keeps for mistyped names.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::outline::tag;
use super::{Query, checked};
use crate::eval::Settings;
use crate::index::{Needs, Part, Segment, Wanted};
use crate::inputs::Controls;
use crate::parallel::lock;
use crate::query::nearest;
use crate::read::NameId;
use crate::{Error, Inputs, Notice, Result};

const JSON_LITERALS: [&str; 3] = ["true", "false", "null"];
const SUGGESTIONS: usize = 3;
/// After a longer run than this, nobody wants to wait for suggestions.
const QUICK_RUN: Duration = Duration::from_secs(1);

impl Inputs {
    /// As `run`, and then reports the names in `queries` that no part had, if that was asked for.
    pub(super) fn answer<T: Send>(
        self,
        queries: &[&Query],
        mut needs: Needs,
        work: impl Fn(&Arc<Part>, &Settings, &mut dyn FnMut(T) -> ControlFlow<()>) -> Result<()> + Sync,
        mut consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let Controls { check_names: checks, require_names: required, on_notice, .. } =
            self.controls();
        // These are nearly always meant as values, so their absence is reported unasked.
        let suspects = || queries.iter().any(|query| query.plan.tests_for(&JSON_LITERALS));
        let listener = on_notice.filter(|_| checks || suspects());
        if queries.is_empty() || listener.is_none() && !required {
            return self.run(needs, work, consume);
        }
        // Keeping all names can double the time of a run, which mostly has no use for them.
        let (again, start) = (self.again(), Instant::now());
        let only_pass = again.is_none();
        if only_pass {
            needs.names = true;
            if !needs.attributes.is_empty() {
                needs.attributes = Wanted::All;
            }
        }
        let (watch, mut stopped) = (Watch::default(), false);
        self.run(
            needs,
            |part, settings, emit| {
                watch.narrow(part, queries)?;
                work(part, settings, emit)?;
                if only_pass { watch.suggest(&part.segment) } else { Ok(()) }
            },
            |item| {
                stopped = stopped || consume(item)?.is_break();
                let ends = stopped && (!required || watch.is_settled());
                Ok(if ends { Break(()) } else { Continue(()) })
            },
        )?;
        if stopped && !required || watch.is_settled() {
            return Ok(());
        }
        if let Some(again) = again.filter(|_| start.elapsed() < QUICK_RUN) {
            // The answer stands, whatever becomes of the search for suggestions.
            let suggest = |part: &Arc<Part>, _: &Settings, _: &mut dyn FnMut(()) -> _| {
                watch.suggest(&part.segment)
            };
            let _ = again.run(Needs::outline(true), suggest, |_: Option<()>| Ok(Continue(())));
        }
        let absent = lock(&watch.0).take().into_iter().flatten();
        let absent =
            absent.filter(|(name, _)| checks || required || JSON_LITERALS.contains(&&**name));
        let notices = absent.map(|(name, nearest)| Notice::AbsentName { name, nearest });
        if let Some(listener) = listener.filter(|_| !required) {
            notices.for_each(&*listener);
        } else if let Some(all) = notices.map(|it| it.to_string()).reduce(|a, b| a + "\n" + &b) {
            return Err(Error::Inputs(all));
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
    /// Whether every name has been found.
    fn is_settled(&self) -> bool {
        lock(&self.0).as_ref().is_some_and(Vec::is_empty)
    }

    /// Strikes out the names that a part has.
    fn narrow(&self, part: &Part, queries: &[&Query]) -> Result<()> {
        if self.is_settled() {
            return Ok(());
        }
        let here: BTreeSet<_> =
            queries.iter().flat_map(|query| query.plan.absent_names(part)).collect();
        lock(&self.0)
            .get_or_insert_with(|| here.iter().map(|name| (name.clone(), Vec::new())).collect())
            .retain(|(name, _)| here.contains(name));
        Ok(part.segment.check()?)
    }

    /// Lets a segment's names compete to be the nearest.
    fn suggest(&self, segment: &Segment) -> Result<()> {
        if self.is_settled() {
            return Ok(());
        }
        let names = checked(segment, names(segment))?;
        for (name, best) in lock(&self.0).iter_mut().flatten() {
            *best = suggestions(name, best.iter().chain(&names).map(String::as_str).collect());
        }
        Ok(())
    }
}

/// The names of elements, keys and attributes, the last with `@`.
fn names(segment: &Segment) -> Vec<String> {
    let names = (0..segment.name_count()).filter_map(|id| segment.name(NameId(id)));
    names.filter_map(tag).collect()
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
