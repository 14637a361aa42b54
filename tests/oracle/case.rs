//! One case: some inputs, some options, and a batch of queries on them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use twigq::Query;

use crate::documents::{self, File, Format, TEXTS, URIS};
use crate::expected::{Expected, Subject};
use crate::fuel::{Fuel, Fueled};
use crate::product::Product;
use crate::random::Random;
use crate::tree::Tree;
use crate::xpath::{Bindings, Item};
use crate::{jsonpath, paths, xpath};

const QUERIES: usize = 25;

/// The nodes that a plain evaluator may visit for one query.
const VISITS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    XPath,
    JsonPath,
}

#[derive(Default)]
pub struct Tally {
    pub compared: usize,
    pub with_results: usize,
    pub too_costly: usize,
    pub failures: Vec<String>,
}

pub struct Case {
    seed: u64,
    random: Random,
    language: Language,
    files: Vec<File>,
    /// All documents as one, if the case slurps them.
    slurped: Option<Tree>,
    bindings: Bindings,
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

    pub fn check(&self, tally: &mut Tally) {
        let subjects = self.subjects();
        let product = Product::new(&self.files, self.slurped.is_some());
        for _ in 0..QUERIES {
            let Ok((text, expected)) = self.generate(&subjects) else {
                tally.too_costly += 1;
                continue;
            };
            tally.compared += 1;
            tally.with_results += usize::from(!expected.is_empty());
            let variation = Random::new(self.random.below(1 << 30) as u64);
            let compare = || product.compare(&self.compile(&text)?, &expected, &variation);
            let outcome = catch_unwind(AssertUnwindSafe(compare));
            if let Err(difference) = outcome.unwrap_or_else(|_| Err("a panic".to_owned())) {
                tally.failures.push(self.report(&text, &difference));
            }
        }
    }

    fn subjects(&self) -> Vec<Subject<'_>> {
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

    /// A query, and what the plain evaluator makes of it.
    fn generate<'s>(&self, subjects: &'s [Subject<'s>]) -> Fueled<(String, Expected<'s>)> {
        let (random, bindings, fuel) = (&self.random, &self.bindings, &Fuel::new(VISITS));
        let sample = &subjects[random.below(subjects.len())];
        match self.language {
            Language::XPath => {
                let has_origin = sample.origin.is_some();
                let query =
                    xpath::Generator::new(random, sample.tree, bindings, has_origin).query();
                let expected =
                    Expected::new(subjects, fuel, |&Subject { tree, origin, .. }| {
                        let (file, record) = origin.unwrap_or_default();
                        xpath::Evaluator { tree, file, record, bindings, fuel }.run(&query)
                    });
                Ok((query.to_string(), expected?))
            }
            Language::JsonPath => {
                let query = jsonpath::Generator { random, tree: sample.tree }.query();
                let expected = Expected::new(subjects, fuel, |&Subject { tree, .. }| {
                    let nodes = jsonpath::Evaluator { tree, fuel }.run(&query)?;
                    Ok(nodes.into_iter().map(Item::Node).collect())
                });
                Ok((query.to_string(), expected?))
            }
        }
    }

    fn compile(&self, text: &str) -> Result<Query, String> {
        let Bindings { strict, namespaces, one, many } = &self.bindings;
        let mut builder = Query::builder().strict(*strict);
        for &(prefix, uri) in namespaces {
            builder = builder.namespace(prefix, uri);
        }
        let builder = builder.variable("one", *one).variable("many", many.clone());
        builder.build(text).map_err(|error| error.to_string())
    }

    fn report(&self, query: &str, difference: &str) -> String {
        let Case { seed, bindings, .. } = self;
        let slurp = self.slurped.is_some();
        let files = self.files.iter().map(|file| format!("{}:\n{}", file.name, file.text()));
        let files: String = files.collect();
        format!("seed {seed}, slurp: {slurp}, {bindings:?}\n{files}query: {query}\n{difference}")
    }
}
