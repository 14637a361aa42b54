//! The options that several commands share, and the queries and inputs that they describe.
//!
//! The structs have plain comments, since clap would take a doc comment for a command's summary.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum, ValueHint};
use twigq::{Format, Inputs, Query, QueryBuilder, Table, Variable};

use crate::console::Console;
use crate::doubts;
use crate::failure::{Failure, Result};

pub const INPUT_HELP: &str = "XML, JSON or JSON Lines, compressed or not; an index, folder or archive [default: standard input]";

// A query and the inputs to run it on.
#[derive(Args)]
pub struct Selection {
    /// XPath, or JSONPath if it is `$` or starts with `$.` or `$[`
    #[arg(index = 1, value_name = "EXPR", required_unless_present = "from_file")]
    expression: Option<OsString>,
    #[arg(index = 2, value_name = "INPUT", help = INPUT_HELP, value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,
    /// Read EXPR from a file; every other word is then an INPUT
    #[arg(short, long, value_name = "FILE", help_heading = "Query")]
    from_file: Option<PathBuf>,
    /// Read EXPR as JSONPath, whatever it starts with
    #[arg(long, help_heading = "Query")]
    jsonpath: bool,
    #[command(flatten)]
    scope: Scope,
}

impl Selection {
    /// EXPR, if it is on the command line.
    pub fn expression_word(&self) -> Option<&str> {
        self.expression.as_ref().filter(|_| self.from_file.is_none())?.to_str()
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        let first = self.expression.iter().filter(|_| self.from_file.is_some());
        first.map(PathBuf::from).chain(self.inputs.iter().cloned()).collect()
    }

    /// The query, and a builder for further queries with the same bindings.
    pub fn compile(&self, console: &Console) -> Result<(Query, QueryBuilder)> {
        let builder = self.scope.builder(console)?;
        let forced = builder.clone().jsonpath(self.jsonpath);
        let query = match (&self.from_file, self.expression_word()) {
            // JSONPath allows no white space at its end, but a file has its last line break.
            (Some(file), _) => forced.build(read_text(file)?.trim_end_matches(['\r', '\n']))?,
            (None, Some(text)) => forced.build(text)?,
            (None, None) => return Err(Failure::Usage("the query is not valid UTF-8".into())),
        };
        doubts::review(query.as_str(), console);
        Ok((query, builder))
    }

    pub fn inputs(&self, console: &Console) -> Inputs {
        if let Some(word) = self.expression_word().filter(|_| self.inputs.is_empty())
            && Path::new(word).extension().is_some()
            && Path::new(word).is_file()
        {
            console.say(format_args!(
                "taking `{word}` as the query, and reading standard input; a query comes before \
                 the files, and `/` selects each document"
            ));
        }
        self.scope.inputs(&self.paths(), console)
    }

    /// Tells a person what a query with no result may have meant, if reading again costs little.
    pub fn suggest_path(
        &self,
        query: &Query,
        builder: &QueryBuilder,
        took: Duration,
        console: &Console,
    ) {
        let paths = self.paths();
        let can_reread = !paths.is_empty() && paths.iter().all(|it| it.is_file() || it.is_dir());
        if console.has_reader()
            && can_reread
            && took < Duration::from_secs(1)
            && let Some(path) = doubts::longer_path(query.as_str(), builder, self.inputs(console))
        {
            console.say(format_args!("nothing is at `{query}`; did you mean `{path}`?"));
        }
    }
}

// Inputs, and which of their nodes are records.
#[derive(Args)]
pub struct Records {
    #[arg(value_name = "INPUT", help = INPUT_HELP, value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    scope: Scope,
}

impl Records {
    /// The table of all fields, and a builder for its further columns.
    pub fn compile(&self, console: &Console) -> Result<(Table, QueryBuilder)> {
        if let Some(advice) = self.inputs.iter().find_map(|path| misplaced_word(path)) {
            return Err(Failure::Usage(advice));
        }
        let builder = self.scope.builder(console)?;
        Ok((self.fields.table(&builder)?, builder))
    }

    pub fn inputs(&self, console: &Console) -> Inputs {
        self.scope.inputs(&self.inputs, console)
    }
}

/// What to write instead of an input that does not exist, if it seems to be something else.
fn misplaced_word(input: &Path) -> Option<String> {
    let word = input.to_str().filter(|_| !input.exists())?;
    let is_table = [".csv", ".tsv", ".parquet"].iter().any(|suffix| word.ends_with(suffix));
    let is_query = word.starts_with("//") || word.starts_with('$') || word.contains(['*', '[']);
    let advice = match (is_table, is_query && input.extension().is_none()) {
        (true, _) => "-o names a file to write",
        (_, true) => "--rows takes a query for the rows",
        _ => return None,
    };
    Some(format!("there is no input `{word}`; {advice}"))
}

// Which nodes are records, and how their fields are read.
#[derive(Args)]
pub struct Fields {
    /// A query for the nodes that become rows [default: each document, or what repeats in the only one]
    #[arg(long, value_name = "ROWS")]
    pub rows: Option<String>,
    /// Infer no types: every field is a string
    #[arg(long)]
    strings: bool,
}

impl Fields {
    pub fn table(&self, builder: &QueryBuilder) -> Result<Table> {
        let rows = self.rows.as_ref().map(|rows| builder.build(rows)).transpose()?;
        Ok(Table::records(rows).strings(self.strings))
    }
}

// What the names in a command's queries refer to.
#[derive(Args)]
struct Scope {
    /// Make a name in the query that no document has an error
    #[arg(long, help_heading = "Query")]
    check_names: bool,
    #[command(flatten)]
    bindings: Bindings,
    #[command(flatten)]
    source: Source,
}

impl Scope {
    fn builder(&self, console: &Console) -> Result<QueryBuilder> {
        self.bindings.builder(&self.source, console)
    }

    fn inputs(&self, paths: &[PathBuf], console: &Console) -> Inputs {
        self.source.inputs(paths, console).require_names(self.check_names)
    }
}

#[derive(Args)]
pub struct Bindings {
    /// Bind $NAME to a string
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = binding, help_heading = "Query")]
    variables: Vec<(String, String)>,
    /// Bind $NAME to the lines of a file; `id = $NAME` is true if any of them is equal
    #[arg(long, value_name = "NAME=FILE", value_parser = binding, help_heading = "Query")]
    var_file: Vec<(String, String)>,
    /// Bind $NAME to the documents of a file, folder or index, for a join
    #[arg(long, value_name = "NAME=INPUT", value_parser = binding, help_heading = "Query")]
    var_doc: Vec<(String, String)>,
    /// Keep the line numbers of documents that are loaded, by --var-doc or the shell
    #[arg(long, help_heading = "Query")]
    pub lines: bool,
    /// Bind a prefix, which then matches by URI and not as written
    #[arg(short = 'N', long, value_name = "PREFIX=URI", value_parser = binding, help_heading = "Query")]
    namespace: Vec<(String, String)>,
}

impl Bindings {
    pub fn builder(&self, source: &Source, console: &Console) -> Result<QueryBuilder> {
        let mut builder = Query::builder().strict(source.is_strict());
        for (prefix, uri) in &self.namespace {
            builder = builder.namespace(prefix, uri);
        }
        for (name, value) in &self.variables {
            builder = builder.variable(name, value.as_str());
        }
        for (name, file) in &self.var_file {
            builder =
                builder.variable(name, Variable::from_iter(read_text(file.as_ref())?.lines()));
        }
        for (name, path) in &self.var_doc {
            let inputs =
                source.reading.applied_to(with_path(console.watch(Inputs::new()), path.as_ref()));
            builder = builder
                .variable(name, &inputs.use_index(!source.no_index).lines(self.lines).load()?);
        }
        Ok(builder)
    }
}

fn with_path(inputs: Inputs, path: &Path) -> Inputs {
    if path == Path::new("-") { inputs.stdin() } else { inputs.path(path) }
}

fn binding(text: &str) -> std::result::Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some(("", _)) => Err("the name before `=` is missing"),
        Some((name, value)) => Ok((name.to_owned(), value.to_owned())),
        None => Err("it has no `=`"),
    }
}

/// A small file of UTF-8, or of UTF-16 with a byte order mark.
fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| in_file(path, error))?;
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (_, encoding, true) => Err(in_file(path, format!("not valid {}", encoding.name()))),
    }
}

pub fn in_file(path: &Path, cause: impl Display) -> Failure {
    Failure::Usage(format!("{}: {cause}", path.display()))
}

// How inputs become the documents that are queried.
#[derive(Args)]
pub struct Source {
    /// Evaluate once, with all documents as unnamed children of one root
    #[arg(short, long, help_heading = "Reading")]
    slurp: bool,
    /// Read the source even if an index lies beside it
    #[arg(long, help_heading = "Reading")]
    no_index: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Source {
    pub fn is_strict(&self) -> bool {
        self.reading.strict
    }

    pub fn inputs(&self, paths: &[PathBuf], console: &Console) -> Inputs {
        self.reading.inputs(paths, console).slurp(self.slurp).use_index(!self.no_index)
    }
}

// How files are read.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Read every input as this format, and refuse any other [default: told by content]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<InputFormat>,
    /// Read HTML as browsers do; in folders and archives, the files *.html and *.htm
    #[arg(long, conflicts_with = "input_format")]
    html: bool,
    /// Also read what has only one meaning: comments and NaN in JSON, text in logs, &nbsp; in XML
    #[arg(long)]
    lenient: bool,
    /// Decode as this encoding, whatever a file declares; a byte order mark still wins
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// In folders and archives, read the files that match (gitignore style; repeatable)
    #[arg(long, value_name = "PATTERN")]
    glob: Vec<String>,
    /// In folders and archives, also read names that start with a dot
    #[arg(long)]
    hidden: bool,
    /// In folders, follow symbolic links
    #[arg(short = 'L', long)]
    follow: bool,
    /// Take entity and attribute declarations from a local DTD
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// Namespaces, names, comparisons and numbers exactly as the W3C specifications have them
    #[arg(long)]
    strict: bool,
    /// Read each bad character as U+FFFD
    #[arg(long)]
    replace_invalid: bool,
    /// Report a bad document, go on with the next, and exit 2 at the end
    #[arg(long)]
    keep_going: bool,
    /// The deepest nesting allowed in a document [default: 1000000]
    #[arg(long, value_name = "N")]
    max_depth: Option<u64>,
    /// The longest text, number, comment, name or tag allowed [default: 268435456]
    #[arg(long, value_name = "BYTES")]
    max_value_size: Option<u64>,
    /// Use this many threads [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=4096))]
    threads: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum InputFormat {
    Xml,
    Json,
    Jsonl,
    Html,
}

impl Reading {
    /// Only the options that were given are set, since an index supplies the others.
    pub fn inputs(&self, paths: &[PathBuf], console: &Console) -> Inputs {
        console.note_paths(paths);
        let mut inputs = console.watch(Inputs::new()).keep_going(self.keep_going);
        inputs = paths.iter().fold(inputs, |inputs, path| with_path(inputs, path));
        let named: HashSet<&Path> = paths.iter().map(PathBuf::as_path).collect();
        let is_twin = |path: &&PathBuf| {
            path.extension().is_some_and(|it| it == "twq")
                && named.contains(&*path.with_extension(""))
        };
        if let Some(index) = paths.iter().find(is_twin) {
            console.say(format_args!(
                "both {} and its source are named, so their documents are read twice; \
                 the source alone is enough",
                index.display()
            ));
        }
        if paths.is_empty() {
            if std::io::stdin().is_terminal() {
                console.say("no INPUT was named, so reading what you type; Ctrl-D ends it");
            }
            inputs = inputs.stdin();
        }
        let format = self.input_format.map(|format| match format {
            InputFormat::Xml => Format::Xml,
            InputFormat::Json => Format::Json,
            InputFormat::Jsonl => Format::JsonLines,
            InputFormat::Html => Format::Html,
        });
        let format = format.or(self.html.then_some(Format::Html));
        inputs = format.into_iter().fold(inputs, Inputs::format);
        self.applied_to(self.glob.iter().fold(inputs, Inputs::glob))
    }

    /// The options that hold for the documents of variables too: all but those that name a format or files.
    fn applied_to(&self, mut inputs: Inputs) -> Inputs {
        inputs = inputs.hidden(self.hidden).follow_links(self.follow).lenient(self.lenient);
        inputs = self.encoding.iter().fold(inputs, Inputs::encoding);
        inputs = self.dtd.iter().fold(inputs, Inputs::dtd);
        inputs = inputs.strict(self.strict).replace_invalid(self.replace_invalid);
        inputs = self.max_depth.into_iter().fold(inputs, Inputs::max_depth);
        inputs = self.max_value_size.into_iter().fold(inputs, Inputs::max_value_size);
        self.threads.into_iter().fold(inputs, Inputs::threads)
    }
}
