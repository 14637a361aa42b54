//! Which nodes, names and values a plan can touch.
//!
//! Each expression is followed with the place of its nodes: the names of elements that they lie in.
//! Whatever reads a node's value then needs the content of those elements.

use foldhash::HashMap;

use super::expr::{CONTEXT, Clause, Expr, Filter, Op, ROOT, Scan, Step, Var, with_room};
use crate::eval::functions::{Function, Reads};
use crate::eval::tree::Test;
use crate::eval::value::Kinds;
use crate::index::{Needs, Wanted};
use crate::query::xpath::Axis;

/// What the caller does with resulting nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Counts them, or asks for their document.
    Count,
    /// Asks for their paths.
    Path,
    /// Asks for their string values, or writes the JSON ones as JSON.
    Text,
    /// Anything.
    Markup,
}

/// Where some nodes can be.
#[derive(Clone, Default)]
pub(crate) struct Place {
    /// Each is, or lies in, an element with one of these names.
    within: Wanted,
    /// Some are elements or texts. Attributes are kept by their own names.
    has_content: bool,
}

impl Place {
    pub const ANYWHERE: Place = Place { within: Wanted::All, has_content: true };

    fn add(mut self, other: &Place) -> Place {
        self.within.add(&other.within);
        Place { has_content: self.has_content || other.has_content, ..self }
    }
}

#[derive(Default)]
pub(crate) struct Survey {
    pub needs: Needs,
    variables: HashMap<Var, Place>,
}

impl Survey {
    /// Adds a query that is evaluated on the results of another, or else on documents.
    pub fn query(
        &mut self,
        query: &Expr,
        is_jsonpath: bool,
        rows: Option<&Place>,
        usage: Usage,
    ) -> Place {
        let context = rows.cloned().unwrap_or(Place::ANYWHERE);
        let root = if is_jsonpath { context.clone() } else { Place::ANYWHERE };
        self.variables = [(ROOT, root), (CONTEXT, context)].into_iter().collect();
        let place = self.expr(query);
        let reads = match usage {
            Usage::Count => Reads::Nothing,
            _ if !query.ty.kinds.has(Kinds::NODE | Kinds::CONTAINER) => Reads::Nothing,
            Usage::Path => Reads::Paths,
            Usage::Text => Reads::Content,
            Usage::Markup => Reads::Markup,
        };
        self.read(&place, reads);
        // A map or an array is written as JSON when it leaves a run, whatever becomes of it then.
        if query.ty.kinds.has(Kinds::CONTAINER) {
            self.read(&place, Reads::Content);
        }
        place
    }

    fn read(&mut self, place: &Place, reads: Reads) {
        let needs = &mut self.needs;
        needs.paths |= reads == Reads::Paths;
        match reads {
            Reads::Paths | Reads::Markup => needs.names = true,
            Reads::Names | Reads::Content if place.has_content => needs.names = true,
            Reads::Lines => needs.lines = true,
            _ => {}
        }
        if place.has_content && matches!(reads, Reads::Values | Reads::Content | Reads::Markup) {
            needs.content.add(&place.within);
            needs.markup |= reads == Reads::Markup;
        }
    }

    fn any_of<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Place {
        exprs.into_iter().fold(Place::default(), |all, expr| all.add(&self.expr(expr)))
    }

    fn bind(&mut self, variable: Var, value: &Expr) -> Place {
        let place = self.expr(value);
        self.variables.insert(variable, place.clone());
        place
    }

    fn expr(&mut self, expr: &Expr) -> Place {
        let place = with_room(expr.traits.height, || self.op(&expr.op));
        if expr.ty.kinds.has(Kinds::NODE | Kinds::CONTAINER) { place } else { Place::default() }
    }

    fn op(&mut self, op: &Op) -> Place {
        match op {
            Op::Variable(var) => self.variables.get(var).cloned().unwrap_or_default(),
            Op::Call(function, args) => self.call(function, args),
            Op::Let(bindings, body) => {
                bindings.iter().for_each(|(variable, value)| drop(self.bind(*variable, value)));
                self.expr(body)
            }
            Op::Path(start, steps, _) => {
                let start = self.expr(start);
                self.steps(steps, start)
            }
            Op::Segments(start, all) => {
                let segments = all.segments.iter().map(|selectors| &all.steps[selectors.clone()]);
                let start = self.expr(start);
                self.segments(&Vec::from_iter(segments), start)
            }
            Op::Loop(it) => {
                let (items, body) = (self.bind(it.focus.item, &it.items), self.expr(&it.body));
                if it.keeps { items } else { body }
            }
            Op::Join(it) => {
                let items = self.bind(it.item, &it.items);
                self.any_of([&it.key, &it.wanted]);
                items
            }
            Op::Tuples(it) => {
                it.clauses.iter().for_each(|clause| self.clause(clause));
                self.expr(&it.body)
            }
            Op::Holds(node, filter) => {
                let place = self.expr(node);
                self.filter(filter, &place);
                place
            }
            other => self.any_of(other.operands()),
        }
    }

    fn call(&mut self, function: &Function, args: &[Expr]) -> Place {
        // The root that a comparison may be given is not compared.
        let args = if function.comparison.is_some() { &args[..2] } else { args };
        let place = self.any_of(args);
        // Two objects are equal by their keys too.
        let compares_nodes =
            function.comparison.is_some() && args.iter().all(|arg| arg.ty.kinds.has(Kinds::NODE));
        self.read(
            &place,
            if compares_nodes && function.reads == Reads::Values {
                Reads::Content
            } else {
                function.reads
            },
        );
        if function.name == "root" { Place::ANYWHERE } else { place }
    }

    fn clause(&mut self, clause: &Clause) {
        match clause {
            Clause::For(focus, items) => drop(self.bind(focus.item, items)),
            Clause::Let(variable, value) => drop(self.bind(*variable, value)),
            Clause::Group(_, pooled) => {
                for (single, pool) in pooled {
                    self.variables
                        .insert(*pool, self.variables.get(single).cloned().unwrap_or_default());
                }
            }
            other => drop(self.any_of(other.operands())),
        }
    }

    fn steps(&mut self, steps: &[Step], start: Place) -> Place {
        self.segments(&Vec::from_iter(steps.chunks(1)), start)
    }

    /// Each segment is some steps that are all taken from the nodes of the one before.
    fn segments(&mut self, segments: &[&[Step]], start: Place) -> Place {
        let mut later = vec![false; segments.len()];
        for at in (1..segments.len()).rev() {
            later[at - 1] = segments[at].iter().all(|step| ignores_spare(step, later[at]));
        }
        segments.iter().zip(later).fold(start, |place, (steps, later)| {
            steps.iter().fold(Place::default(), |all, it| all.add(&self.step(it, &place, later)))
        })
    }

    /// `later`: whether the rest of the path makes nothing of a spare node.
    fn step(&mut self, step: &Step, context: &Place, later: bool) -> Place {
        let names = match &step.test {
            Test::Key(key) => Some(Wanted::Only([key.clone()].into())),
            Test::Name(name) => Some(match &name.local {
                Some(local) => Wanted::Only([local.clone(), name.written.clone()].into()),
                None => Wanted::All,
            }),
            _ => None,
        };
        let place = match (step.axis, names) {
            (Axis::Attribute, names) => {
                self.needs.attributes.add(&names.unwrap_or(Wanted::All));
                Place { has_content: false, ..context.clone() }
            }
            (Axis::Namespace, _) => {
                self.needs.namespaces = true;
                // Its name tells whether an element is XML, and so has namespaces.
                self.needs.names = true;
                Place { has_content: false, ..context.clone() }
            }
            (_, Some(names)) => {
                self.needs.elements.add(&names);
                Place { within: names, has_content: true }
            }
            (Axis::Itself, None) => context.clone(),
            (_, None) => {
                let within = if step.is_downward() { context.within.clone() } else { Wanted::All };
                if step.test.takes_text() && !step.climbs() {
                    self.needs.content.add(&within);
                }
                if !step.climbs() && !drops_spare(step, later) {
                    self.needs.shape.add(&within);
                }
                Place { within, has_content: true }
            }
        };
        step.filters.iter().for_each(|filter| self.filter(filter, &place));
        place
    }

    fn filter(&mut self, filter: &Filter, place: &Place) {
        match filter {
            Filter::All(all) | Filter::Any(all) => {
                all.iter().for_each(|part| self.filter(part, place))
            }
            Filter::Not(inner) => self.filter(inner, place),
            Filter::Reaches(steps, traits) => {
                drop(with_room(traits.height, || self.steps(steps, place.clone())))
            }
            Filter::Scan(Scan { node, call: test, .. }) | Filter::Loop(node, test, _) => {
                self.variables.insert(*node, place.clone());
                self.expr(test);
            }
        }
    }
}

/// Whether a step, and the rest of its path, make nothing of a *spare* context node: one with no
/// name that the plan tests in its subtree, which a build may leave out.
fn ignores_spare(step: &Step, later: bool) -> bool {
    match (step.axis, &step.test) {
        (Axis::Attribute, _) => true,
        (Axis::Namespace, _) => false,
        (_, Test::Name(_) | Test::Key(_)) => step.is_downward(),
        _ => step.is_downward() && (later || step.filters.iter().any(rejects_spare)),
    }
}

/// Whether the spare nodes that a step selects make no difference, to a position or an error either.
fn drops_spare(step: &Step, later: bool) -> bool {
    !step.is_sliced()
        && step.filters.iter().all(Filter::is_safe)
        && (later || step.filters.iter().any(rejects_spare))
}

fn rejects_spare(filter: &Filter) -> bool {
    match filter {
        Filter::All(all) => all.iter().any(rejects_spare),
        Filter::Any(all) => all.iter().all(rejects_spare),
        Filter::Reaches(steps, traits) => with_room(traits.height, || {
            steps.iter().rev().fold(false, |later, step| ignores_spare(step, later))
        }),
        Filter::Not(_) | Filter::Scan(_) | Filter::Loop(..) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::{Bindings, Plan};

    #[test]
    fn whole_subtrees_are_kept_only_where_an_unnamed_node_can_matter() {
        let under = |name: &str| Wanted::Only([name.into()].into());
        for (query, shape) in [
            ("//a[1]/following-sibling::b/..", Wanted::default()),
            ("/*/*/a", Wanted::default()),
            ("//*[a or @b]", Wanted::default()),
            ("$[*].a[?@.b]", Wanted::default()),
            ("//a/*", under("a")),
            ("//a/*[2]/b", under("a")),
            ("//a/*[b or not(c)]", under("a")),
            ("//a/*[xs:integer(@n) > 1]/b", under("a")),
            ("$.a[*]['b', 0]", under("a")),
            ("//a/../*", Wanted::All),
            ("//*/following::a", Wanted::All),
            ("//comment()", Wanted::All),
        ] {
            let syntax = crate::query::parse(query, false, false).unwrap();
            let plan = Plan::compile(&query.into(), &syntax, &Bindings::default()).unwrap();
            assert_eq!(plan.needs(Usage::Count, &[]).shape, shape, "{query}");
        }
    }
}
