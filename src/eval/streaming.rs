//! What a plan says of fragments: to the pipeline, and in `explain`.

use std::sync::Arc;

use super::compile::Plan;
use super::plan::{Expr, Judge, Obstacle, Op, Step, aggregates};
use super::tree::{NameTest, Space, Test};
use crate::index::{Ancestor, CutPoint, Locality, MAX_CUT_DEPTH, OwnedName};
use crate::query::xpath::Axis;
use crate::read::{Name, NameId, NameKind};

/// What is made of a query's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Consumer {
    /// They are counted, in any order.
    Counting,
    Listing,
    /// They are listed, and those of a plan that [has aggregates](Plan::has_aggregates) are taken
    /// from its [`Pools`](super::Pools).
    Pooling,
}

impl Plan {
    /// Whether it needs all fragments for a result, but can take them one by one.
    pub fn has_aggregates(&self) -> bool {
        !aggregates(&self.root).is_empty()
    }

    /// Where a document may be cut, when `columns` are evaluated on the results too.
    pub fn locality(self: &Arc<Plan>, consumer: Consumer, columns: Vec<Arc<Plan>>) -> Locality {
        let plan = self.clone();
        let counts_rows = |column: &Arc<Plan>| column.uses_position() || column.uses_size();
        Locality {
            selects_a_set: self.root.is_set_form() && !columns.iter().any(counts_rows),
            shows_records: false,
            allows: Box::new(move |cut| plan.judge(cut, consumer, &columns).is_ok()),
        }
    }

    fn judge(
        &self,
        cut: CutPoint<'_>,
        consumer: Consumer,
        columns: &[Arc<Plan>],
    ) -> Result<(), Obstacle> {
        let mut judge = Judge::new(cut);
        if consumer == Consumer::Pooling && self.has_aggregates() {
            return judge.of_aggregates(&self.root);
        }
        let rows = judge.results(&self.root, consumer != Consumer::Counting)?;
        columns.iter().try_for_each(|column| judge.column(&column.root, column.is_jsonpath, rows))
    }

    /// Whether printing its results streams a large document, and what keeps it from doing so.
    pub fn explain_streaming(&self) -> String {
        let [xml, json] = [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT]
            .map(|document| self.streaming_in(document));
        if self.is_jsonpath || xml == json { json } else { format!("in XML {xml}; in JSON {json}") }
    }

    /// Tries cuts in a document that has the nodes which the first path names, each in the last.
    fn streaming_in(&self, document: NameId) -> String {
        let is_xml = document == NameId::XML_DOCUMENT;
        let unnamed = OwnedName::Fixed(NameId::OTHER);
        let mut names = vec![OwnedName::Fixed(document)];
        for step in first_steps(&self.root).into_iter().take_while(|step| step.descends()) {
            names.extend((step.axis != Axis::Child).then(|| unnamed.clone()));
            names.extend(passing(&step.test, is_xml));
        }
        names.resize(names.len().clamp(2, MAX_CUT_DEPTH), unnamed);
        let (all, least) =
            (Vec::from_iter(names.into_iter().map(Ancestor::named)), 1 + usize::from(is_xml));
        let refusal = (least..=all.len()).find_map(|depth| {
            let cut = CutPoint { ancestors: &all[..depth], in_text: false };
            Some((depth, self.judge(cut, Consumer::Pooling, &[]).err()?))
        });
        let yes = if self.has_aggregates() { "yes, with the answer at the end" } else { "yes" };
        match refusal {
            Some((depth, obstacle)) if depth == least => {
                format!("no, as the query {}", obstacle.describe())
            }
            Some((depth, _)) if let Some(name) = all[depth - 1].name.spelled() => {
                format!("{yes}, holding each `{}` whole", name.qualified())
            }
            Some((depth, _)) => format!("{yes}, holding the nodes at depth {} whole", depth - 1),
            None => yes.to_owned(),
        }
    }
}

/// The steps of the first path from the document.
fn first_steps(query: &Expr) -> Vec<&Step> {
    let chain: Vec<_> =
        std::iter::successors(Some(query), |expr| expr.op.operands().first().copied()).collect();
    let steps = chain.into_iter().rev().flat_map(|expr| match &expr.op {
        Op::Path(_, steps, _) => &steps[..],
        Op::Segments(_, all) => &all.steps,
        _ => &[],
    });
    steps.collect()
}

/// The name of an element or member that passes a test.
fn passing(test: &Test, is_xml: bool) -> Option<OwnedName> {
    let key = |local| Name { kind: NameKind::Key, uri: "", prefix: "", local };
    let name = match test {
        Test::Key(local) => key(local),
        Test::Name(name) if !is_xml => key(&name.written),
        Test::Name(NameTest { local, space, .. }) => Name {
            kind: NameKind::Element,
            uri: if let Space::Uri(uri) = space { uri } else { "" },
            prefix: if let Space::Prefix(prefix) = space { prefix } else { "" },
            local: local.as_deref().unwrap_or("*"),
        },
        Test::Item => return Some(OwnedName::Fixed(NameId::ITEM)),
        Test::Any | Test::Node => return Some(OwnedName::Fixed(NameId::OTHER)),
        _ => return None,
    };
    Some(OwnedName::new(NameId::OTHER, Some(name)))
}
