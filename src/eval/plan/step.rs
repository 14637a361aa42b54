//! What follows from the axis, test and slice of a step.

use super::expr::{Expr, Filter, Op, Scan, Segments, Step, Traits};
use crate::eval::tree::{Method, Slice, Space, Test, counting_probe, selecting_probe};
use crate::query::xpath::Axis;

impl Step {
    pub fn new(axis: Axis, test: Test) -> Step {
        Step { axis, test, filters: Vec::new(), slice: Slice::ALL, among_siblings: false }
    }

    pub fn is_sliced(&self) -> bool {
        self.slice != Slice::ALL
    }

    /// Whether it has no predicate.
    pub fn is_plain(&self) -> bool {
        self.filters.is_empty() && !self.is_sliced()
    }

    /// Whether it is `axis::node()`.
    pub fn is_bare(&self, axis: Axis) -> bool {
        self.axis == axis && self.test == Test::Node && self.is_plain()
    }

    /// Whether it gives only the context node, or nodes whose parent that is.
    pub fn is_shallow(&self) -> bool {
        matches!(self.axis, Axis::Child | Axis::Attribute | Axis::Namespace | Axis::Itself)
    }

    /// Whether it gives nodes of the tree below the context node.
    pub fn descends(&self) -> bool {
        matches!(self.axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf)
    }

    /// Whether it stays within the context node's subtree.
    pub fn is_downward(&self) -> bool {
        self.is_shallow() || self.descends()
    }

    pub fn climbs(&self) -> bool {
        matches!(self.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
    }

    pub fn goes_to_siblings(&self) -> bool {
        matches!(self.axis, Axis::FollowingSibling | Axis::PrecedingSibling)
    }

    /// Whether a node's position depends on the context node that it is reached from.
    pub fn has_lines(&self) -> bool {
        self.is_sliced() && !self.is_shallow() && !self.among_siblings
    }

    /// Whether it never gives two nodes for one context node.
    pub fn is_single(&self) -> bool {
        match (self.axis, &self.test) {
            (Axis::Parent | Axis::Itself, _) => true,
            (Axis::Attribute, Test::Name(name))
                if name.local.is_some() && name.space != Space::Any =>
            {
                true
            }
            _ => !self.among_siblings && self.slice.place().is_some(),
        }
    }

    /// The query of the labeled tree that finds its node for one context node, and the position.
    pub fn selecting_probe(&self) -> Option<(Method, u64)> {
        selecting_probe(self.axis, &self.test, self.slice)
            .filter(|_| self.filters.is_empty() && !self.among_siblings)
    }

    /// The query of the labeled tree that counts its nodes for one context node.
    pub fn counting_probe(&self) -> Option<Method> {
        counting_probe(self.axis, &self.test).filter(|_| self.is_plain())
    }

    /// Adds what it brings to the traits of the path before it.
    pub(super) fn add_to(&self, traits: &mut Traits) {
        traits.is_wide |=
            if self.descends() { traits.climbs } else { !self.is_shallow() && !self.climbs() };
        traits.climbs |= self.climbs();
        traits.size += 1;
        for filter in &self.filters {
            traits.add(Traits { climbs: false, ..filter.traits() });
        }
    }
}

impl Filter {
    pub fn traits(&self) -> Traits {
        let mut traits = Traits { size: 1, ..Traits::default() };
        match self {
            Filter::All(all) | Filter::Any(all) => {
                all.iter().for_each(|part| traits.add(part.traits()))
            }
            Filter::Not(inner) => traits.add(inner.traits()),
            Filter::Reaches(_, own) => traits.add(*own),
            Filter::Scan(Scan { call: test, .. }) | Filter::Loop(_, test, _) => {
                traits.add(test.traits)
            }
        }
        traits
    }

    /// Whether it can be moved before another, as it never gives an error.
    pub fn is_safe(&self) -> bool {
        match self {
            Filter::All(all) | Filter::Any(all) => all.iter().all(Filter::is_safe),
            Filter::Not(inner) => inner.is_safe(),
            Filter::Reaches(steps, _) => are_safe(steps),
            Filter::Scan(scan) => {
                are_safe(scan.steps())
                    && scan.others().iter().all(|arg| matches!(arg.op, Op::Constant(_)))
            }
            Filter::Loop(..) => false,
        }
    }
}

pub(crate) fn are_safe(steps: &[Step]) -> bool {
    steps.iter().flat_map(|step| &step.filters).all(Filter::is_safe)
}

impl Scan {
    /// What is left of a first argument without its conversion.
    pub(super) fn subject(arg: &Expr) -> &Expr {
        ["data", "string", "number"]
            .iter()
            .find_map(|name| arg.args_of(name))
            .map_or(arg, |args| &args[0])
    }

    /// From the node to the values.
    pub fn steps(&self) -> &[Step] {
        let Op::Call(_, args) = &self.call.op else { unreachable!("a scan is made of a call") };
        Scan::subject(&args[0]).as_relative().expect("a scan is made of a path").1
    }

    /// What the values are tested against.
    pub fn others(&self) -> &[Expr] {
        let Op::Call(_, args) = &self.call.op else { unreachable!("a scan is made of a call") };
        &args[1..]
    }
}

impl Segments {
    /// How many segments, from the first, give their nodes in document order.
    pub fn sorted_prefix(&self) -> usize {
        let is_sorted = |steps: &[Step]| matches!(steps, [only] if only.axis == Axis::Child && only.slice.stride >= 0);
        self.segments
            .iter()
            .take_while(|&selectors| is_sorted(&self.steps[selectors.clone()]))
            .count()
    }

    pub fn has_no_repeats(&self) -> bool {
        let deep = self.steps.iter().filter(|step| step.axis == Axis::Descendant);
        self.steps.len() == self.segments.len() && deep.count() <= 1
    }
}
