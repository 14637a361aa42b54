//! The queries of a case: each is generated, evaluated plainly, and put to twigq.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::case::{Case, Language, Syntax};
use crate::expected::{Expected, Subject};
use crate::fuel::{Fuel, Fueled, Stop};
use crate::product::{Outcome, Product};
use crate::random::Random;
use crate::release::Release;
use crate::rows::{self, Row};
use crate::{jsonpath, xpath};

const QUERIES: usize = 25;
const TABLES: usize = 5;
const FALLIBLE_QUERIES: usize = 4;

/// The nodes that a plain evaluator may visit for one query.
const VISITS: usize = 100_000;

#[derive(Debug, Default)]
pub struct Tally {
    pub compared: usize,
    pub with_results: usize,
    pub with_errors: usize,
    /// Those that were too costly, or whose answer the specification leaves open.
    pub passed_over: usize,
}

/// What is being checked, and what has been found.
struct Checks<'c> {
    case: &'c Case,
    subjects: &'c [Subject<'c>],
    tally: &'c mut Tally,
    failures: &'c mut Vec<String>,
}

/// Compares twigq with the plain evaluator or, if one is named, with a released `program`.
pub fn check(case: &Case, program: Option<&str>, tally: &mut Tally, failures: &mut Vec<String>) {
    let (subjects, slurp) = (&case.subjects(), case.slurped.is_some());
    let mut checks = Checks { case, subjects, tally, failures };
    if let Some(program) = program {
        let release = Release::new(program, &case.files, slurp, &case.bindings);
        return (0..QUERIES).for_each(|_| checks.released(&release));
    }
    let product = Product::new(&case.files, slurp, &case.variation());
    (0..QUERIES).for_each(|_| checks.query(&product));
    (0..TABLES).for_each(|_| checks.table(&product));
    if case.language == Language::XPath {
        (0..FALLIBLE_QUERIES).for_each(|_| checks.fallible_query(&product));
    }
}

impl<'c> Checks<'c> {
    fn query(&mut self, product: &Product) {
        let (case, query) = (self.case, self.generate(true));
        let Ok(expected) = self.expect(&query) else { return self.tally.passed_over += 1 };
        self.tally.with_results += usize::from(!expected.is_empty());
        self.record(&query, |random| product.compare(&case.compile(&query)?, &expected, random));
    }

    /// The oracle and twigq must agree on whether this kind of query fails.
    fn fallible_query(&mut self, product: &Product) {
        let (case, query) = (self.case, Syntax::XPath(self.xpath(false).fallible_query()));
        match self.expect(&query) {
            Ok(expected) => self.record(&query, |random| {
                product.compare(&case.compile(&query)?, &expected, random)
            }),
            Err(Stop::Failed) => {
                self.tally.with_errors += 1;
                self.record(&query, |_| case.compile(&query).map_or(Ok(()), |q| product.fails(&q)));
            }
            Err(Stop::PassedOver) => self.tally.passed_over += 1,
        }
    }

    fn table(&mut self, product: &Product) {
        let case = self.case;
        let [rows, column] = match case.language {
            Language::XPath => self.xpath(true).table().map(Syntax::XPath),
            Language::JsonPath => self.jsonpath().table().map(Syntax::JsonPath),
        };
        let Ok(expected) = self.expect_rows(&rows, &column) else {
            return self.tally.passed_over += 1;
        };
        self.tally.with_results += usize::from(expected.iter().any(|row| !row.cell.is_empty()));
        self.record(&format!("{rows}\ncolumn: {column}"), |random| {
            rows::compare(
                product,
                &case.compile(&rows)?,
                &case.compile(&column)?,
                &expected,
                random,
            )
        });
    }

    /// The query is one that the release understands, and no mended trap changes its answer.
    fn released(&mut self, release: &Release) {
        let (case, query) = (self.case, self.generate(false));
        let expected = self.expect(&query).ok().filter(|expected| {
            release.can_run(&query.to_string())
                && self.expect_with(&query, false).is_ok_and(|unmended| unmended.is_same(expected))
        });
        let Some(expected) = expected else { return self.tally.passed_over += 1 };
        self.tally.with_results += usize::from(!expected.is_empty());
        self.record(&query, |_| release.compare(&case.compile(&query)?));
    }

    fn generate(&self, later: bool) -> Syntax {
        match self.case.language {
            Language::XPath => Syntax::XPath(self.xpath(later).query()),
            Language::JsonPath => Syntax::JsonPath(self.jsonpath().query()),
        }
    }

    fn sample(&self) -> &'c Subject<'c> {
        &self.subjects[self.case.random.below(self.subjects.len())]
    }

    /// If `later`, half the queries go beyond XPath 1.0.
    fn xpath(&self, later: bool) -> xpath::Generator<'c> {
        let (Case { random, bindings, .. }, sample) = (self.case, self.sample());
        let later = later && random.percent(50);
        xpath::Generator::new(random, sample.tree, bindings, sample.origin.is_some(), later)
    }

    fn jsonpath(&self) -> jsonpath::Generator<'c> {
        jsonpath::Generator { random: &self.case.random, tree: self.sample().tree }
    }

    fn expect(&self, query: &Syntax) -> Fueled<Expected<'c>> {
        self.expect_with(query, !self.case.bindings.strict)
    }

    fn expect_with(&self, query: &Syntax, mends: bool) -> Fueled<Expected<'c>> {
        let fuel = &Fuel::new(VISITS);
        Expected::new(self.subjects, fuel, |subject| {
            self.case.evaluate(query, subject, None, mends, fuel)
        })
    }

    fn expect_rows(&self, rows: &Syntax, column: &Syntax) -> Fueled<Vec<Row<'c>>> {
        let (fuel, mut expected) = (&Fuel::new(VISITS), Vec::new());
        let mends = !self.case.bindings.strict;
        for subject in self.subjects {
            for row in self.case.evaluate(rows, subject, None, mends, fuel)? {
                let node = xpath::node(&row);
                let cell = self.case.evaluate(column, subject, Some(node), mends, fuel)?;
                subject.charge(std::iter::once(&row).chain(&cell), fuel)?;
                expected.push(Row { subject, node, cell });
            }
        }
        Ok(expected)
    }

    fn record(&mut self, query: &dyn Display, compare: impl FnOnce(&Random) -> Outcome) {
        self.tally.compared += 1;
        let outcome = catch_unwind(AssertUnwindSafe(|| compare(&self.case.variation())));
        if let Err(difference) = outcome.unwrap_or_else(|_| Err("a panic".to_owned())) {
            self.failures.push(self.case.report(query, &difference));
        }
    }
}
