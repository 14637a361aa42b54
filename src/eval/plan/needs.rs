//! Which names and values a plan can touch.
//!
//! Each expression is followed with the place of its nodes: the names of elements that they lie in.
//! Whatever reads a node's value then needs the content of those elements.

use super::{
    Expr, Filter, JsonOperand, Op, Plan, Predicate, Predicates, Start, Step, Test, ValueTest,
};
use crate::index::{Needs, Wanted};
use crate::query::xpath::{Axis, Function};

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
struct Place {
    /// Each is, or lies in, an element with one of these names.
    within: Wanted,
    /// They are attributes, whose values are kept by their own names.
    are_attributes: bool,
}

const ANYWHERE: Place = Place { within: Wanted::All, are_attributes: false };

impl Place {
    fn add(mut self, other: &Place) -> Place {
        self.within.add(&other.within);
        Place { are_attributes: self.are_attributes && other.are_attributes, ..self }
    }
}

impl Plan {
    /// What a run needs when `columns` are evaluated on its results too.
    pub fn needs(&self, usage: Usage, columns: &[(&Plan, Usage)]) -> Needs {
        let mut survey = Survey::default();
        let rows = survey.plan(self, &ANYWHERE, usage);
        for (column, usage) in columns {
            survey.plan(column, &rows, *usage);
        }
        survey.needs
    }
}

#[derive(Default)]
struct Survey {
    needs: Needs,
    /// Where `/` or `$` is.
    root: Place,
}

impl Survey {
    fn plan(&mut self, plan: &Plan, context: &Place, usage: Usage) -> Place {
        self.root = if plan.is_jsonpath { context.clone() } else { ANYWHERE };
        let place = plan.with_stack(|| self.expr(&plan.root, context));
        if usage != Usage::Count && !plan.is_scalar() {
            if usage == Usage::Path || usage == Usage::Markup || !place.are_attributes {
                self.needs.elements = Wanted::All;
            }
            if usage != Usage::Path {
                self.read(&place);
                self.needs.markup |= usage == Usage::Markup && !place.are_attributes;
            }
        }
        place
    }

    fn read(&mut self, place: &Place) {
        if !place.are_attributes {
            self.needs.content.add(&place.within);
        }
    }

    fn read_value(&mut self, expr: &Expr, context: &Place) {
        let place = self.expr(expr, context);
        self.read(&place);
    }

    fn any_of<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, context: &Place) -> Place {
        let nowhere = Place { are_attributes: true, ..Place::default() };
        exprs.into_iter().fold(nowhere, |all, expr| all.add(&self.expr(expr, context)))
    }

    fn expr(&mut self, expr: &Expr, context: &Place) -> Place {
        use Function::*;
        match &expr.op {
            Op::Item => return context.clone(),
            Op::Once(_, inner) | Op::Memo(_, inner) | Op::JsonValue(inner) => {
                return self.expr(inner, context);
            }
            Op::Union(all) | Op::Sequence(all) | Op::If(all) => return self.any_of(all, context),
            Op::Path(path) => {
                let start = match &path.start {
                    Start::Root => self.root.clone(),
                    Start::Context => context.clone(),
                    Start::Expr(base) => self.expr(base, context),
                };
                return self.steps(&path.steps, start);
            }
            Op::Ordered(ordered) => {
                let start = if ordered.from_root { self.root.clone() } else { context.clone() };
                return ordered.segments.iter().fold(start, |place, selectors| {
                    let selectors = ordered.steps[selectors.clone()].iter();
                    selectors.fold(Place::default(), |all, step| all.add(&self.step(step, &place)))
                });
            }
            Op::Pick(base, predicates) => {
                let place = self.expr(base, context);
                self.predicates(predicates, &place);
                return place;
            }
            Op::Sift(base, predicates) => {
                let place = self.expr(base, context);
                self.any_of(predicates, &place);
                return place;
            }
            Op::Map(nodes, call) => {
                let place = self.expr(nodes, context);
                return self.expr(call, &place);
            }
            Op::Call(Id, arguments) => {
                self.read_value(&arguments[0], context);
                self.needs.attributes = Wanted::All;
                return ANYWHERE;
            }
            Op::Or(all) | Op::And(all) | Op::Call(Count | Boolean | Not | Exists | Empty, all) => {
                self.any_of(all, context);
            }
            Op::Call(Name | LocalName | NamespaceUri, arguments) => {
                if !self.any_of(arguments, context).are_attributes {
                    self.needs.elements = Wanted::All;
                }
            }
            op => {
                // Objects are equal by their keys.
                if let Op::JsonCompare(_, operands) = op
                    && operands.iter().all(|operand| matches!(operand, JsonOperand::Expr(_)))
                {
                    self.needs.elements = Wanted::All;
                }
                op.operands().into_iter().for_each(|operand| self.read_value(operand, context));
            }
        }
        self.any_of([], context)
    }

    fn steps(&mut self, steps: &[Step], start: Place) -> Place {
        steps.iter().fold(start, |place, step| self.step(step, &place))
    }

    fn step(&mut self, step: &Step, context: &Place) -> Place {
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
                Place { are_attributes: true, ..context.clone() }
            }
            (Axis::Namespace, _) => {
                self.needs.namespaces = true;
                // Its name tells whether an element is XML, and so has namespaces.
                self.needs.elements = Wanted::All;
                Place { are_attributes: true, ..context.clone() }
            }
            (_, Some(names)) => {
                self.needs.elements.add(&names);
                Place { within: names, are_attributes: false }
            }
            (Axis::Itself, None) => context.clone(),
            (axis, None) => {
                let within = if step.is_downward() { context.within.clone() } else { Wanted::All };
                let is_upward =
                    matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
                if matches!(step.test, Test::Node | Test::Text) && !is_upward {
                    self.needs.content.add(&within);
                }
                Place { within, are_attributes: false }
            }
        };
        self.predicates(&step.predicates, &place);
        place
    }

    fn predicates(&mut self, predicates: &Predicates, place: &Place) {
        predicates
            .before
            .iter()
            .chain(&predicates.after)
            .for_each(|filter| self.filter(filter, place));
        for predicate in &predicates.positional {
            match predicate {
                Predicate::Filter(filter) => self.filter(filter, place),
                Predicate::Positions(bounds) => {
                    drop(self.any_of(bounds.iter().map(|(_, bound)| bound), place))
                }
                Predicate::Each(expr) => drop(self.expr(expr, place)),
                Predicate::Slice { .. } => {}
            }
        }
    }

    fn filter(&mut self, filter: &Filter, place: &Place) {
        match filter {
            Filter::And(all) | Filter::Or(all) => {
                all.iter().for_each(|part| self.filter(part, place))
            }
            Filter::Not(inner) => self.filter(inner, place),
            Filter::Each(expr) => drop(self.expr(expr, place)),
            Filter::Reaches(steps, None) => drop(self.steps(steps, place.clone())),
            Filter::Reaches(steps, Some(test)) | Filter::First(steps, test) => {
                let reached = self.steps(steps, place.clone());
                self.read(&reached);
                if let ValueTest::Compare(_, operand) = test {
                    self.read_value(operand, place);
                }
            }
        }
    }
}
