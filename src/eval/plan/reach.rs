//! Where a step can lead, seen from a cut through a document.
//!
//! The nodes that are open at the cut are known, with their names and attributes. All others hang
//! below one of them, wholly on one side. Sets of nodes are followed in those terms, and may only
//! come out too large.

use crate::eval::tree::Test;
use crate::index::{Ancestor, CutPoint, OwnedName};
use crate::query::xpath::Axis;
use crate::read::{NameId, NameKind};

/// Why a cut would change an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Returned,
    Tested,
    Positions,
    Order,
    Climbs,
    Sideways,
    Namespaces,
    Together,
}

impl Obstacle {
    /// What the query does, to be refused a cut in the root.
    pub fn describe(self) -> &'static str {
        match self {
            Obstacle::Returned => "has the root among its results",
            Obstacle::Tested => "reads the content of the root for a single result",
            Obstacle::Positions => "counts positions across the document",
            Obstacle::Order => "gives its results out of document order",
            Obstacle::Climbs => "climbs back to the root",
            Obstacle::Sideways => "goes sideways across the document",
            Obstacle::Namespaces => "lists namespace nodes",
            Obstacle::Together => "needs all its items at once",
        }
    }
}

pub(super) type Verdict<T = ()> = Result<T, Obstacle>;

/// Some nodes. Bit `i` of each mask stands for the open node at depth `i`, with the document at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reach {
    open: u32,
    /// The open nodes whose attributes are among them.
    attributes: u32,
    /// The open nodes below which the others hang, at least `1 + buried` levels down.
    below: u32,
    buried: u32,
}

impl Reach {
    pub const NOTHING: Reach = Reach { open: 0, attributes: 0, below: 0, buried: 0 };
    pub const DOCUMENT: Reach = Reach::open(1);

    const fn open(open: u32) -> Reach {
        Reach { open, ..Reach::NOTHING }
    }

    const fn below(below: u32, buried: u32) -> Reach {
        Reach { below, buried: if below == 0 { 0 } else { buried }, ..Reach::NOTHING }
    }

    pub fn or(self, other: Reach) -> Reach {
        let buried = [self, other].into_iter().filter(|it| it.below != 0).map(|it| it.buried).min();
        Reach {
            open: self.open | other.open,
            attributes: self.attributes | other.attributes,
            below: self.below | other.below,
            buried: buried.unwrap_or(0),
        }
    }

    /// Whether the cut goes through one of the nodes.
    pub fn is_cut(self) -> bool {
        self.open != 0
    }

    /// Whether one of the nodes is on both sides of the cut.
    pub fn is_repeated(self) -> bool {
        self.open | self.attributes != 0
    }

    /// Each open node among them, by itself.
    pub fn cut_nodes(self) -> impl Iterator<Item = Reach> {
        (0..u32::BITS)
            .map(move |level| Reach::open(self.open & 1 << level))
            .filter(|it| it.is_cut())
    }

    pub fn without(self, cut: Reach) -> Reach {
        Reach { open: self.open & !cut.open, ..self }
    }
}

/// What a step gives.
pub(super) struct Stepped {
    pub reach: Reach,
    /// Some context node's results lie on both sides of the cut.
    pub is_partial: bool,
}

/// The levels from the first in `mask` down, and from the last up.
fn from_first(mask: u32) -> u32 {
    mask | mask.wrapping_neg()
}

fn up_to_last(mask: u32) -> u32 {
    u32::MAX.checked_shr(mask.leading_zeros()).unwrap_or(0)
}

fn levels(cut: CutPoint<'_>, holds: impl Fn(&Ancestor) -> bool) -> u32 {
    cut.ancestors.iter().rev().fold(0, |mask, ancestor| mask << 1 | u32::from(holds(ancestor)))
}

pub(super) fn step(cut: CutPoint<'_>, from: Reach, axis: Axis, test: &Test) -> Verdict<Stepped> {
    let passing = levels(cut, |ancestor| passes(&ancestor.name, test));
    let kept = |it: Reach| Reach { open: it.open & passing, ..it };
    let deeper = Reach::below(from.below, from.buried + 1);
    let whole = |reach| Ok(Stepped { reach, is_partial: false });
    let is_xml = cut.ancestors[0].is_xml_document();
    match (axis, test) {
        _ if from == Reach::NOTHING => whole(from),
        (Axis::Itself, _) => whole(kept(from)),
        // In JSON, `@name` is a member.
        (Axis::Attribute, Test::Name(name)) if !is_xml => {
            step(cut, from, Axis::Child, &Test::Key(format!("@{}", name.written).into()))
        }
        (Axis::Attribute, _) => {
            let has_one = |ancestor: &Ancestor| {
                ancestor.markup.iter().any(|(name, _)| is_attribute(name, test))
            };
            whole(Reach { attributes: from.open & levels(cut, has_one), ..deeper })
        }
        (Axis::Child | Axis::Descendant | Axis::DescendantOrSelf, _) => {
            let inside = if axis == Axis::Child { from.open } else { from_first(from.open) };
            let is_member = matches!(test, Test::Name(_) | Test::Key(_));
            let mut beside = inside
                & levels(cut, |ancestor| axis != Axis::Child || !(is_member && ancestor.has_items));
            if is_xml
                && cut.ancestors.len() > 1
                && (is_member || matches!(test, Test::Any | Test::Item))
            {
                // The root is the only element in a document.
                beside &= !1;
            }
            if cut.in_text && test.takes_text() && inside >> (cut.ancestors.len() - 1) & 1 != 0 {
                return Err(Obstacle::Returned);
            }
            let own = if axis == Axis::DescendantOrSelf { from } else { Reach::NOTHING };
            let reach =
                kept(Reach::open(inside << 1).or(own)).or(Reach::below(beside, 0)).or(deeper);
            Ok(Stepped { reach, is_partial: beside != 0 })
        }
        (Axis::Parent, _) => {
            let open =
                from.open >> 1 | from.attributes | if from.buried == 0 { from.below } else { 0 };
            whole(
                kept(Reach::open(open)).or(Reach::below(from.below, from.buried.saturating_sub(1))),
            )
        }
        (Axis::Ancestor | Axis::AncestorOrSelf, _) => {
            let own = if axis == Axis::AncestorOrSelf { from } else { Reach::NOTHING };
            let open = up_to_last(from.open >> 1 | from.attributes | from.below);
            whole(kept(Reach::open(open).or(own)).or(Reach::below(from.below, 0)))
        }
        (Axis::FollowingSibling | Axis::PrecedingSibling, _)
            if !from.is_cut() && (from.below == 0 || from.buried > 0) =>
        {
            whole(Reach::below(from.below, from.buried))
        }
        (
            Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Following | Axis::Preceding,
            _,
        ) => Err(Obstacle::Sideways),
        // Namespace nodes come in the order in which a segment has met their declarations.
        (Axis::Namespace, _) => Err(Obstacle::Namespaces),
    }
}

/// A name that a test asks for is never left out of a segment.
fn passes(name: &OwnedName, test: &Test) -> bool {
    let is = |id| *name == OwnedName::Fixed(id);
    let is_document = is(NameId::XML_DOCUMENT) || is(NameId::JSON_DOCUMENT);
    match test {
        Test::Node | Test::TreeNode => true,
        Test::Document => is_document,
        Test::Any => !is_document,
        Test::Item => is(NameId::ITEM),
        Test::Name(test) => name.spelled().is_some_and(|name| test.matches(name)),
        Test::Key(key) => name.spelled().is_some_and(|name| name.local == &**key),
        Test::Text
        | Test::Comment
        | Test::Instruction(_)
        | Test::Attribute(_)
        | Test::Namespace
        | Test::Id
        | Test::Nothing => false,
    }
}

fn is_attribute(name: &OwnedName, test: &Test) -> bool {
    let attribute = name.spelled().filter(|name| name.kind != NameKind::Namespace);
    attribute
        .is_some_and(|name| if let Test::Name(test) = test { test.matches(name) } else { true })
}
