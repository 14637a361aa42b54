//! Runs a query through twigq in every way that may choose other code.

use tempfile::TempDir;
use twigq::{Collection, Error, Inputs, Printer, Query, Style, Tuning};

use crate::documents::File;
use crate::expected::Expected;
use crate::random::Random;

/// The planner's choice, probes forced, and sweeps forced.
const STRATEGIES: [Option<bool>; 3] = [None, Some(true), Some(false)];

/// Inputs larger than this are streamed for only a share of their queries.
const STREAMED_BYTES: usize = 3000;

pub struct Product {
    /// Names and contents.
    files: Vec<(String, String)>,
    slurp: bool,
    /// How each was made, and the collection.
    collections: Vec<(String, Collection)>,
    /// Holds the saved index.
    folder: TempDir,
}

impl Product {
    pub fn new(files: &[File], slurp: bool, random: &Random) -> Product {
        let files = files.iter().map(|file| (file.name.clone(), file.text())).collect();
        let folder = tempfile::tempdir().unwrap();
        let mut product = Product { files, slurp, collections: Vec::new(), folder };
        let loaded = product.load(random);
        product.collections = loaded.unwrap_or_else(|error| panic!("{error}\n{:?}", product.files));
        product
    }

    fn load(&self, random: &Random) -> twigq::Result<Vec<(String, Collection)>> {
        let mut collections = Vec::new();
        for (probe, tiny) in
            STRATEGIES.into_iter().flat_map(|probe| [(probe, false), (probe, true)])
        {
            let tuning = Tuning { probe, tiny, whole: true, fragments: false };
            collections.push((format!("loaded, {tuning:?}"), self.inputs(tuning).load()?));
        }
        let (tuning, path) = (Product::any_tuning(random), self.folder.path().join("saved.twq"));
        let search = random.percent(60);
        self.inputs(tuning).slurp(false).search(search).write_index(Some(&path))?;
        let saved = Inputs::new().tuning(tuning).slurp(self.slurp).path(path).load()?;
        collections.push((format!("saved, {tuning:?}, search: {search}"), saved));
        Ok(collections)
    }

    pub fn any_collection(&self, random: &Random) -> &(String, Collection) {
        &self.collections[random.below(self.collections.len())]
    }

    pub fn any_tuning(random: &Random) -> Tuning {
        Tuning {
            probe: random.pick(&STRATEGIES),
            tiny: random.percent(50),
            whole: random.percent(10),
            fragments: random.percent(70),
        }
    }

    /// The query must end in an error of its own, however it is run.
    pub fn fails(&self, query: &Query) -> Outcome {
        let loaded = self.collections.iter().map(|(how, all)| (how.as_str(), all.inputs()));
        for (how, inputs) in loaded.chain([("streamed", self.inputs(Tuning::default()))]) {
            match inputs.print(query, &Printer::new(), &mut Vec::new()) {
                Err(Error::Query(_)) => {}
                other => return Err(format!("{how}: the query should fail, but gives {other:?}")),
            }
        }
        Ok(())
    }

    pub fn inputs(&self, tuning: Tuning) -> Inputs {
        let inputs = Inputs::new().tuning(tuning).slurp(self.slurp);
        self.files.iter().fold(inputs, |inputs, (name, text)| inputs.bytes(name, text.as_str()))
    }

    /// The error describes the first difference.
    pub fn compare(&self, query: &Query, expected: &Expected<'_>, random: &Random) -> Outcome {
        // A path names its node, and is far cheaper than its value; so values are printed once.
        let with_values = random.below(self.collections.len());
        let mut verified = None;
        for (index, (how, collection)) in self.collections.iter().enumerate() {
            let paths_suffice = index != with_values && expected.has_only_nodes();
            let style = if paths_suffice { Style::Path } else { Style::Json };
            let place = |cause| format!("{how}, {style:?}: {cause}");
            let output = print(collection.inputs(), query, style).map_err(place)?;
            if verified.as_ref() != Some(&output) {
                expected.check(style, &output).map_err(place)?;
                verified = Some(output);
            }
            check_count(collection.count(query), expected).map_err(place)?;
        }
        let bytes: usize = self.files.iter().map(|(_, text)| text.len()).sum();
        if random.below(bytes) < STREAMED_BYTES {
            self.compare_streamed(query, expected, random)?;
        }
        if !self.slurp && random.percent(30) {
            self.compare_sharded(query, expected, 2 + random.below(3) as u64)?;
        }
        Ok(())
    }

    /// The shards of an index may begin and end inside a document.
    fn compare_sharded(&self, query: &Query, expected: &Expected<'_>, of: u64) -> Outcome {
        let saved = self.folder.path().join("saved.twq");
        let shards = || (0..of).map(|index| Inputs::new().path(&saved).shard(index, of));
        let style = if expected.has_only_nodes() { Style::Path } else { Style::Json };
        let place = |cause| format!("in {of} shards: {cause}");
        check_count(shards().map(|shard| shard.count(query)).sum(), expected).map_err(place)?;
        let output: Result<String, _> = shards().map(|shard| print(shard, query, style)).collect();
        expected.check(style, &output.map_err(place)?).map_err(place)
    }

    /// A streamed run reads the inputs again and keeps only what its output needs, unless `whole`.
    /// That is slow, so each query tries one tuning and one style.
    fn compare_streamed(&self, query: &Query, expected: &Expected<'_>, random: &Random) -> Outcome {
        let tuning = Product::any_tuning(random);
        let styles = [Style::Text, Style::Json, Style::Path];
        let style = random.pick(&styles[..if expected.has_only_nodes() { 3 } else { 2 }]);
        let place = |cause| format!("streamed, {tuning:?}, {style:?}: {cause}");
        check_count(self.inputs(tuning).count(query), expected).map_err(place)?;
        expected
            .check(style, &print(self.inputs(tuning), query, style).map_err(place)?)
            .map_err(place)
    }
}

pub type Outcome = Result<(), String>;

fn print(inputs: Inputs, query: &Query, style: Style) -> Result<String, String> {
    let mut output = Vec::new();
    let printer = Printer::new().style(style).null_terminated(true);
    inputs.print(query, &printer, &mut output).map_err(|error| error.to_string())?;
    String::from_utf8(output).map_err(|error| error.to_string())
}

fn check_count(count: twigq::Result<u64>, expected: &Expected<'_>) -> Outcome {
    match count {
        Ok(count) if count == expected.len() as u64 => Ok(()),
        Err(Error::Query(_)) if expected.is_scalar => Ok(()),
        other => Err(format!("the count should be {}, but is {other:?}", expected.len())),
    }
}
