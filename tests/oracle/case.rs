//! One case: some inputs, and the options of all queries on them.

use std::fmt::{self, Display};

use twigq::Query;

use crate::documents::{self, File, Format, TEXTS, URIS};
use crate::expected::Subject;
use crate::fuel::{Fuel, Fueled};
use crate::random::Random;
use crate::tree::{NodeId, ROOT, Tree};
use crate::xpath::{Bindings, Item};
use crate::{jsonpath, paths, xpath};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    XPath,
    JsonPath,
}

/// A query in either language.
pub enum Syntax {
    XPath(xpath::Expr),
    JsonPath(jsonpath::Path),
}

impl Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Syntax::XPath(query) => query.fmt(f),
            Syntax::JsonPath(query) => query.fmt(f),
        }
    }
}

pub struct Case {
    seed: u64,
    pub random: Random,
    pub language: Language,
    pub files: Vec<File>,
    /// All documents as one, if the case slurps them.
    pub slurped: Option<Tree>,
    pub bindings: Bindings,
}

impl Case {
    pub fn new(seed: u64, language: Language, formats: &[Format]) -> Case {
        let random = Random::new(seed);
        let files = documents::files(&random, formats);
        let trees = files.iter().flat_map(|file| &file.documents).map(|document| &document.tree);
        let slurped = (formats == [Format::Json] && random.percent(15)).then(|| Tree::slurp(trees));
        let strict = random.percent(30);
        // A strict query must bind every prefix that it uses. Documents never use `n`.
        let prefixes = ["p", "q", "n"].into_iter().filter(|_| strict || random.percent(25));
        let bindings = Bindings {
            strict,
            namespaces: prefixes.map(|prefix| (prefix, random.pick(&URIS))).collect(),
            one: random.pick(TEXTS),
            many: random.several(0, 4, || random.pick(TEXTS)),
        };
        Case { seed, random, language, files, slurped, bindings }
    }

    /// Choices of how to run a query. However many are made, the next query stays the same.
    pub fn variation(&self) -> Random {
        Random::new(self.random.below(1 << 30) as u64)
    }

    pub fn subjects(&self) -> Vec<Subject<'_>> {
        let subject = |tree, origin| {
            let steps = match self.language {
                Language::XPath => paths::xpath(tree, &self.bindings),
                Language::JsonPath => paths::normalized(tree),
            };
            Subject { tree, origin, steps }
        };
        if let Some(tree) = &self.slurped {
            return vec![subject(tree, None)];
        }
        let mut subjects = Vec::new();
        for file in &self.files {
            for (document, record) in file.documents.iter().zip(1..) {
                subjects.push(subject(&document.tree, Some((file.name.as_str(), record))));
            }
        }
        subjects
    }

    /// What the plain evaluator makes of `query`, on a whole document or else on one `row`.
    pub fn evaluate(
        &self,
        query: &Syntax,
        subject: &Subject<'_>,
        row: Option<NodeId>,
        mends: bool,
        fuel: &Fuel,
    ) -> Fueled<Vec<Item>> {
        let (tree, bindings) = (subject.tree, &self.bindings);
        match query {
            Syntax::XPath(query) => {
                let (file, record) = subject.origin.unwrap_or_default();
                xpath::Evaluator { tree, file, record, bindings, mends, row, fuel }.run(query)
            }
            Syntax::JsonPath(query) => {
                let root = row.unwrap_or(ROOT);
                let nodes = jsonpath::Evaluator { tree, root, fuel }.run(query)?;
                Ok(nodes.into_iter().map(Item::Node).collect())
            }
        }
    }

    pub fn compile(&self, query: &Syntax) -> Result<Query, String> {
        let Bindings { strict, namespaces, one, many } = &self.bindings;
        let mut builder = Query::builder().strict(*strict);
        for &(prefix, uri) in namespaces {
            builder = builder.namespace(prefix, uri);
        }
        let builder = builder.variable("one", *one).variable("many", many.clone());
        builder.build(&query.to_string()).map_err(|error| error.to_string())
    }

    pub fn report(&self, query: &dyn Display, difference: &str) -> String {
        let Case { seed, bindings, .. } = self;
        let slurp = self.slurped.is_some();
        let files = self.files.iter().map(|file| format!("{}:\n{}", file.name, file.text()));
        let files: String = files.collect();
        format!("seed {seed}, slurp: {slurp}, {bindings:?}\n{files}query: {query}\n{difference}")
    }
}
