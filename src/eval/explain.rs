//! A plan as lines for a person. They are those of the very tree that runs, with its counters.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use super::compile::Plan;
use super::exec::Id;
use super::plan::{CONTEXT, Clause, Dependence, Expr, Filter, Op, ROOT, Step, with_room};
use super::tree::{Binding, Counters, Method, Test};
use crate::index::Part;
use crate::query::xpath::{Axis, Comparison};

/// Longer expressions are cut to this many characters.
const WIDEST: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct Explained {
    pub indent: usize,
    /// `child::a[5]`
    pub step: String,
    /// What may run it, or after a run what did.
    pub method: String,
    /// Its rows and time, those of its parts included.
    pub measured: Option<(u64, Duration)>,
}

type Measures = HashMap<Id, Arc<Counters>>;

impl Plan {
    /// The operators, without a run.
    pub fn explain(&self) -> Vec<Explained> {
        self.explain_with(&Measures::default())
    }

    pub(super) fn explain_with(&self, measures: &Measures) -> Vec<Explained> {
        self.outline(measures).lines
    }

    /// The names that it tests for, as written (`@` first for attributes), that neither the part
    /// nor the documents of its variables have.
    pub fn absent_names(&self, part: &Part) -> Vec<String> {
        let parts = || [part].into_iter().chain(self.options.parts.iter().map(|part| &**part));
        let is_absent = |step: &&Step| {
            let mut found = parts().map(|part| {
                Binding::new(&part.segment, step.axis, &step.test, self.options.strict)
            });
            matches!(step.test, Test::Name(_) | Test::Key(_))
                && step.axis != Axis::Namespace
                && found.all(|found| found.labels.is_empty() && found.members.is_none())
        };
        let spell = |step: &Step| {
            format!("{}{}", if step.axis == Axis::Attribute { "@" } else { "" }, step.test)
        };
        let (mut seen, none) = (BTreeSet::new(), Measures::default());
        let absent = self.outline(&none).steps.into_iter().filter(is_absent).map(spell);
        absent.filter(|name| seen.insert(name.clone())).collect()
    }

    /// Whether a step to elements or members has one of these names.
    pub fn tests_for(&self, names: &[&str]) -> bool {
        let has_one = |step: &&Step| {
            step.axis != Axis::Attribute
                && matches!(&step.test, Test::Name(name) if names.contains(&&*name.written))
        };
        names.iter().any(|name| self.text.contains(name))
            && self.outline(&Measures::default()).steps.iter().any(has_one)
    }

    fn outline<'a>(&'a self, measures: &'a Measures) -> Outline<'a> {
        let mut outline = Outline { plan: self, measures, lines: Vec::new(), steps: Vec::new() };
        outline.expr(self.root.unwrapped(), 0);
        outline
    }
}

struct Outline<'a> {
    plan: &'a Plan,
    measures: &'a Measures,
    lines: Vec<Explained>,
    steps: Vec<&'a Step>,
}

impl<'a> Outline<'a> {
    fn line(&mut self, id: Id, indent: usize, step: impl Into<String>, method: impl Into<String>) {
        let counters = self.measures.get(&id);
        let used =
            counters.map(|counters| counters.methods().join(", ")).filter(|used| !used.is_empty());
        let (method, measured) = (
            used.unwrap_or_else(|| method.into()),
            counters.and_then(|counters| counters.measured()),
        );
        self.lines.push(Explained { indent, step: step.into(), method, measured });
    }

    /// The text of an XPath expression, on one line. Those of JSONPath have no span of their own.
    fn source(&self, expr: &Expr) -> String {
        let text =
            self.plan.text.get(expr.span.start..expr.span.end).filter(|_| !self.plan.is_jsonpath);
        let spaced =
            text.unwrap_or("filter").chars().map(|c| if c.is_whitespace() { ' ' } else { c });
        let mut line: String = spaced.take(WIDEST + 1).collect();
        if line.chars().count() > WIDEST {
            line.pop();
            line.push('…');
        }
        line
    }

    fn expr(&mut self, expr: &'a Expr, indent: usize) {
        with_room(expr.traits.height, || self.operator(expr, indent));
    }

    fn operator(&mut self, expr: &'a Expr, indent: usize) {
        let method = match &expr.op {
            Op::Constant(_) | Op::Variable(_) => return,
            Op::Path(start, steps, _) => return self.path(start, steps, indent, false),
            Op::Holds(_, filter) => return self.filter(filter, indent),
            Op::Segments(start, all) => {
                self.path(start, &all.steps, indent, false);
                return self.line(
                    Id::of(expr),
                    indent,
                    "order and repeats",
                    "list by parent and selector",
                );
            }
            Op::Count(counted) if let Op::Path(start, steps, _) = &counted.op => {
                self.line(Id::of(expr), indent, self.source(expr), "count");
                return self.path(start, steps, indent + 1, true);
            }
            Op::Call(function, _) => function.name,
            Op::And(_) => "and",
            Op::Or(_) => "or",
            Op::If(_) => "if",
            Op::Let(..) => "let",
            Op::Count(_) => "count",
            Op::Slice(_, slice) => &format!("take {slice}"),
            Op::Loop(it) if it.limit.is_some() => "loop, until there are enough",
            Op::Loop(_) => Method::Loop.name(),
            Op::Join(_) => "hash join",
            Op::Tuples(it) => {
                let name = |clause: &Clause| match clause {
                    Clause::Group(..) => Some("group by hash"),
                    Clause::Order(_) => {
                        Some(if it.limit.is_some() { "sort the first few" } else { "sort" })
                    }
                    Clause::Count(_) => Some("number the rows"),
                    _ => None,
                };
                &it.clauses.iter().filter_map(name).collect::<Vec<_>>().join(", ")
            }
            Op::Once(_) => "evaluate once",
        };
        self.line(Id::of(expr), indent, self.source(expr), method);
        expr.op.operands().into_iter().for_each(|operand| self.expr(operand, indent + 1));
    }

    fn path(&mut self, start: &'a Expr, steps: &'a [Step], indent: usize, is_counted: bool) {
        match (&start.op, self.plan.is_jsonpath) {
            (Op::Variable(ROOT | CONTEXT), true) => {
                self.line(Id::of(start), indent, "$", "each document")
            }
            (Op::Variable(ROOT), false) => self.line(Id::of(start), indent, "/", "each document"),
            _ => self.expr(start, indent),
        }
        self.steps(steps, indent, is_counted);
    }

    fn steps(&mut self, steps: &'a [Step], indent: usize, is_counted: bool) {
        for (at, step) in steps.iter().enumerate() {
            let counting = step.counting_probe().filter(|_| is_counted && at + 1 == steps.len());
            let look_up = (self.measures.is_empty()
                && step.is_downward()
                && step.filters.iter().any(may_look_up))
            .then_some("look up (index --search)");
            let methods = counting.into_iter().chain(methods(step)).map(Method::name);
            let methods: Vec<_> = look_up.into_iter().chain(methods).collect();
            let slice = if step.is_sliced() { step.slice.to_string() } else { String::new() };
            let among = if step.among_siblings { " among siblings" } else { "" };
            self.line(
                Id::of(step),
                indent,
                format!("{}::{}{slice}{among}", step.axis.name(), step.test),
                methods.join(" or "),
            );
            self.steps.push(step);
            step.filters.iter().for_each(|filter| self.filter(filter, indent + 1));
        }
    }

    fn filter(&mut self, filter: &'a Filter, indent: usize) {
        let id = Id::of(filter);
        with_room(filter.traits().height, || match filter {
            Filter::All(all) | Filter::Any(all) => {
                self.line(
                    id,
                    indent,
                    if let Filter::Any(_) = filter { "any of" } else { "all of" },
                    "on sets",
                );
                all.iter().for_each(|part| self.filter(part, indent + 1));
            }
            Filter::Not(inner) => {
                self.line(id, indent, "not", "on sets");
                self.filter(inner, indent + 1);
            }
            Filter::Reaches(steps, _) => {
                self.line(id, indent, "where some", "join back");
                self.steps(steps, indent + 1, false);
            }
            Filter::Scan(scan) => {
                self.line(
                    id,
                    indent,
                    format!("where {}", self.source(&scan.call)),
                    Method::Columns.name(),
                );
                self.steps(scan.steps(), indent + 1, false);
                scan.others().iter().for_each(|arg| self.expr(arg, indent + 1));
            }
            Filter::Loop(_, test, dependence) => {
                let few = (!matches!(dependence, Dependence::Node)).then_some(Method::Distinct);
                let methods: Vec<_> =
                    few.into_iter().chain([Method::Loop]).map(Method::name).collect();
                self.line(id, indent, "where", methods.join(" or "));
                self.expr(test, indent + 1);
            }
        });
    }
}

/// Whether a filter has a form that the tables of `--search` can serve.
fn may_look_up(filter: &Filter) -> bool {
    with_room(filter.traits().height, || match filter {
        Filter::All(all) => all.iter().any(may_look_up),
        Filter::Any(all) => !all.is_empty() && all.iter().all(may_look_up),
        Filter::Reaches(steps, _) => {
            let downward = steps.iter().take_while(|step| step.is_downward());
            downward.flat_map(|step| &step.filters).any(may_look_up)
        }
        Filter::Scan(scan) => {
            let is_served = matches!(&scan.call.op, Op::Call(function, _)
                if function.comparison == Some(Comparison::Equal)
                    || matches!(function.name, "contains" | "starts-with" | "ends-with"));
            is_served && scan.steps().iter().all(Step::is_downward)
        }
        Filter::Not(_) | Filter::Loop(..) => false,
    })
}

/// What may run a step: a probe for few nodes, then what takes over for many.
fn methods(step: &Step) -> Vec<Method> {
    let probe = |named| if step.test.is_named() { named } else { Method::Shape };
    match (step.selecting_probe(), step.axis) {
        (Some((probe, _)), _) => vec![probe, Method::SweepLevels],
        (_, Axis::Attribute | Axis::Namespace) => vec![Method::Columns],
        (_, Axis::Child) => vec![probe(Method::PreorderSelect), Method::SweepLevels],
        (_, Axis::Descendant | Axis::DescendantOrSelf | Axis::Following | Axis::Preceding) => {
            vec![probe(Method::PreorderSelect), Method::SweepLabels]
        }
        (_, Axis::Ancestor | Axis::AncestorOrSelf) => {
            vec![probe(Method::Parent), Method::SweepLevels]
        }
        (_, Axis::Parent) => vec![Method::Shape, Method::SweepLevels],
        (_, Axis::FollowingSibling | Axis::PrecedingSibling) => {
            vec![Method::Merge, Method::SweepLevels]
        }
        (_, Axis::Itself) => vec![Method::SweepLabels],
    }
}
