//! A plan as lines for a person: each step, and the operations that run it.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{
    Expr, Filter, Id, Op, Plan, Predicate, Predicates, Space, Start, Step, Test, ValueTest,
};
use crate::eval::axes::{Labels, counting_probe, selecting_probe};
use crate::eval::scalar::format_number;
use crate::index::Part;
use crate::query::Span;
use crate::query::xpath::{Axis, Comparison, Function};

/// Longer expressions are cut to this many characters.
const WIDEST: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct Explained {
    pub indent: usize,
    /// `child::a[5]`
    pub step: String,
    /// What may run it, or after a run what did.
    pub method: String,
    /// Its rows and time, those of its predicates included.
    pub measured: Option<(u64, Duration)>,
}

/// A way to run a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operation {
    StoredCount,
    PathCounts,
    ChildRank,
    ChildSelect,
    Deg,
    Depth,
    LevelAncestor,
    NumDescendants,
    Parent,
    PreorderSelect,
    Shape,
    SweepLabels,
    SweepLevels,
    Merge,
    Columns,
}

impl Operation {
    fn name(self) -> &'static str {
        match self {
            Operation::StoredCount => "stored count",
            Operation::PathCounts => "counts of paths",
            Operation::ChildRank => "probe child_rank",
            Operation::ChildSelect => "probe child_select",
            Operation::Deg => "probe deg",
            Operation::Depth => "probe depth",
            Operation::LevelAncestor => "probe level_ancestor",
            Operation::NumDescendants => "probe num_descendants",
            Operation::Parent => "probe parent",
            Operation::PreorderSelect => "probe preorder_select",
            Operation::Shape => "probe the shape",
            Operation::SweepLabels => "sweep labels",
            Operation::SweepLevels => "sweep levels",
            Operation::Merge => "merge lists",
            Operation::Columns => "read columns",
        }
    }
}

/// What a run did for one step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measure {
    pub rows: u64,
    pub time: Duration,
    pub operations: BTreeSet<Operation>,
}

impl Plan {
    /// The steps, in order, without a run.
    pub fn explain(&self) -> Vec<Explained> {
        self.explain_with(&|_| None)
    }

    pub(in crate::eval) fn explain_with(
        &self,
        measure: &dyn Fn(Id) -> Option<Measure>,
    ) -> Vec<Explained> {
        self.outline(measure).lines
    }

    /// The names that it tests for, as written (`@` first for attributes), that the part lacks.
    pub fn absent_names(&self, part: &Part) -> Vec<String> {
        let is_absent = |step: &&Step| {
            matches!(step.test, Test::Name(_) | Test::Key(_))
                && step.axis != Axis::Namespace
                && Labels::resolve(&part.segment, step.axis, &step.test).is_empty()
        };
        let spell = |step: &Step| {
            format!("{}{}", if step.axis == Axis::Attribute { "@" } else { "" }, spell(&step.test))
        };
        let mut seen = BTreeSet::new();
        let absent = self.outline(&|_| None).steps.into_iter().filter(is_absent).map(spell);
        absent.filter(|name| seen.insert(name.clone())).collect()
    }

    fn outline<'a>(&'a self, measure: &'a dyn Fn(Id) -> Option<Measure>) -> Outline<'a> {
        let mut outline = Outline { plan: self, measure, lines: Vec::new(), steps: Vec::new() };
        self.with_stack(|| outline.expr(&self.root, 0));
        outline
    }
}

struct Outline<'a> {
    plan: &'a Plan,
    measure: &'a dyn Fn(Id) -> Option<Measure>,
    lines: Vec<Explained>,
    steps: Vec<&'a Step>,
}

impl<'a> Outline<'a> {
    fn line(&mut self, indent: usize, step: impl Into<String>, method: impl Into<String>) {
        self.lines.push(Explained {
            indent,
            step: step.into(),
            method: method.into(),
            measured: None,
        });
    }

    /// The text of an XPath expression, on one line. Those of JSONPath have no span of their own.
    fn source(&self, span: Span) -> String {
        let text = self.plan.text.get(span.start..span.end).filter(|_| !self.plan.is_jsonpath);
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
        match &expr.op {
            Op::Constant(_) | Op::Item => {}
            Op::Memo(_, inner) => self.expr(inner, indent),
            Op::Once(_, inner) => {
                self.line(indent, self.source(expr.span), "evaluate once");
                self.expr(inner, indent + 1);
            }
            Op::Path(path) => self.path(&path.start, &path.steps, indent, false),
            Op::Ordered(ordered) => {
                self.path(
                    if ordered.from_root { &Start::Root } else { &Start::Context },
                    &ordered.steps,
                    indent,
                    false,
                );
                if ordered.sorted_prefix() < ordered.segments.len() {
                    self.line(indent, "order and repeats", "list by parent and selector");
                }
            }
            Op::Call(Function::Count, arguments) if let Op::Path(path) = &arguments[0].op => {
                self.line(indent, self.source(expr.span), "count");
                self.path(&path.start, &path.steps, indent + 1, true);
            }
            Op::Pick(base, predicates) => {
                let probes = crate::eval::axes::picked_step(base, predicates).is_some();
                let method = if probes {
                    Operation::PreorderSelect.name()
                } else {
                    "count off the whole set"
                };
                self.line(indent, self.source(expr.span), method);
                self.expr(base, indent + 1);
                self.predicates(predicates, indent + 1);
            }
            op => {
                self.line(
                    indent,
                    self.source(expr.span),
                    if let Op::Union(_) = op { "union" } else { "compute" },
                );
                let loops = match op {
                    Op::Sift(_, bodies) => &bodies[..],
                    Op::Map(_, call) => std::slice::from_ref(&**call),
                    _ => &[],
                };
                op.operands()
                    .into_iter()
                    .chain(loops)
                    .for_each(|operand| self.expr(operand, indent + 1));
            }
        }
    }

    fn path(&mut self, start: &'a Start, steps: &'a [Step], indent: usize, is_counted: bool) {
        match start {
            Start::Root => {
                self.line(indent, if self.plan.is_jsonpath { "$" } else { "/" }, "each document")
            }
            Start::Context => {}
            Start::Expr(base) => self.expr(base, indent),
        }
        for (at, step) in steps.iter().enumerate() {
            let counting = counting_probe(step).filter(|_| is_counted && at + 1 == steps.len());
            let measure = (self.measure)(step.id);
            let method = match &measure {
                Some(measure) if !measure.operations.is_empty() => {
                    join(measure.operations.iter().copied(), ", ")
                }
                _ => join(counting.map_or_else(|| operations(step), |probe| vec![probe]), " or "),
            };
            self.line(indent, self.step_text(step), method);
            self.lines.last_mut().expect("just added").measured =
                measure.map(|measure| (measure.rows, measure.time));
            self.steps.push(step);
            self.predicates(&step.predicates, indent + 1);
        }
    }

    fn step_text(&self, step: &Step) -> String {
        let mut text = format!("{}::{}", step.axis.name(), spell(&step.test));
        if let Some(position) = step.predicates.fixed_position() {
            text += &format!("[{}]", format_number(position));
        } else if !step.predicates.positional.is_empty() {
            text += "[by position]";
        }
        text + if step.among_siblings { " among siblings" } else { "" }
    }

    fn predicates(&mut self, predicates: &'a Predicates, indent: usize) {
        predicates.before.iter().for_each(|filter| self.filter(filter, indent));
        for predicate in &predicates.positional {
            match predicate {
                Predicate::Filter(filter) => self.filter(filter, indent),
                Predicate::Each(expr) => self.each(expr, indent),
                Predicate::Positions(bounds) => {
                    bounds.iter().for_each(|(_, bound)| self.expr(bound, indent))
                }
                Predicate::Slice { .. } => {}
            }
        }
        predicates.after.iter().for_each(|filter| self.filter(filter, indent));
    }

    fn each(&mut self, expr: &'a Expr, indent: usize) {
        self.line(indent, "where", "node by node");
        self.expr(expr, indent + 1);
    }

    fn filter(&mut self, filter: &'a Filter, indent: usize) {
        let (steps, test) = match filter {
            Filter::Each(expr) => return self.each(expr, indent),
            Filter::And(all) | Filter::Or(all) => {
                self.line(
                    indent,
                    if let Filter::Or(_) = filter { "any of" } else { "all of" },
                    "on sets",
                );
                return all.iter().for_each(|part| self.filter(part, indent + 1));
            }
            Filter::Not(inner) => {
                self.line(indent, "not", "on sets");
                return self.filter(inner, indent + 1);
            }
            Filter::Reaches(steps, test) => (steps, test.as_ref()),
            Filter::First(steps, test) => (steps, Some(test)),
        };
        if !steps.is_empty() {
            self.line(
                indent,
                if let Filter::First(..) = filter { "where the first" } else { "where some" },
                "join back",
            );
            self.path(&Start::Context, steps, indent + 1, false);
        }
        if let Some(test) = test {
            let indent = indent + usize::from(!steps.is_empty());
            self.line(indent, format!("value {}", self.test_text(test)), "scan the column");
            if let ValueTest::Compare(_, operand) = test {
                self.expr(operand.unwrapped(), indent + 1);
            }
        }
    }

    fn test_text(&self, test: &ValueTest) -> String {
        let quoted = |needle| format!("{:?}", String::from_utf8_lossy(needle));
        match test {
            ValueTest::Compare(comparison, operand) => {
                format!("{} {}", symbol(*comparison), self.source(operand.span))
            }
            ValueTest::Contains(finder) => format!("contains {}", quoted(finder.needle())),
            ValueTest::StartsWith(finder) => format!("starts with {}", quoted(finder.needle())),
            ValueTest::Matches(regex) => format!("matches {:?}", regex.as_str()),
            ValueTest::Expr(expr) => format!("passes {}", self.source(expr.span)),
            ValueTest::Json(comparison, literal) => format!("{} {literal}", symbol(*comparison)),
            ValueTest::JsonString(test) => self.test_text(test),
        }
    }
}

/// What may run a step: a probe for few nodes, then what takes over for many.
fn operations(step: &Step) -> Vec<Operation> {
    let is_named = matches!(step.test, Test::Name(_) | Test::Key(_) | Test::Item);
    let probe = |named| if is_named { named } else { Operation::Shape };
    match (selecting_probe(step), step.axis) {
        (Some(probe), _) => vec![probe, Operation::Merge],
        (_, Axis::Attribute | Axis::Namespace) => vec![Operation::Columns],
        (_, Axis::Child) => vec![probe(Operation::PreorderSelect), Operation::SweepLevels],
        (_, Axis::Descendant | Axis::DescendantOrSelf | Axis::Following | Axis::Preceding) => {
            vec![probe(Operation::PreorderSelect), Operation::SweepLabels]
        }
        (_, Axis::Ancestor | Axis::AncestorOrSelf) => {
            vec![probe(Operation::Parent), Operation::SweepLevels]
        }
        (_, Axis::Parent) => vec![Operation::Shape, Operation::SweepLevels],
        (_, Axis::FollowingSibling | Axis::PrecedingSibling) => {
            vec![Operation::Merge, Operation::SweepLevels]
        }
        (_, Axis::Itself) => vec![Operation::SweepLabels],
    }
}

fn join(operations: impl IntoIterator<Item = Operation>, separator: &str) -> String {
    operations.into_iter().map(Operation::name).collect::<Vec<_>>().join(separator)
}

fn spell(test: &Test) -> String {
    match test {
        Test::Node | Test::TreeNode => "node()".into(),
        Test::Text => "text()".into(),
        Test::Comment => "comment()".into(),
        Test::Instruction(target) => {
            format!("processing-instruction({})", target.as_deref().unwrap_or(""))
        }
        Test::Any | Test::Id => "*".into(),
        Test::Item => "item".into(),
        Test::Name(name) if name.space == Space::Any => format!("*:{}", name.written),
        Test::Name(name) => name.written.to_string(),
        Test::Key(key) => key.to_string(),
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
