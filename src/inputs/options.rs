//! Reading options: those given, how they meet those of an index, and what readers get.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::context::Context;
use super::error::{in_file, unreadable};
use crate::index::file::{DtdFile, Recipe, Tally};
use crate::read::source::{Filter, FilterOptions, Stamp};
use crate::read::xml::Dtd;
use crate::read::{Encoding, Format, ReadOptions};
use crate::{Error, Result};

/// The options as given. What is absent, empty or false may be taken from an index.
#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub format: Option<Format>,
    pub dtd: Option<PathBuf>,
    pub globs: Vec<String>,
    pub hidden: bool,
    pub follow_links: bool,
    /// A label, not checked yet.
    pub encoding: Option<String>,
    pub lenient: bool,
    pub replace_invalid: bool,
    pub max_depth: Option<u64>,
    pub max_value_size: Option<u64>,
    pub strict: bool,
    pub keep_going: bool,
}

/// Options made ready for use.
pub(super) struct Reading {
    pub given: Options,
    pub dtd: Option<Dtd>,
    pub filter: Filter,
    pub options: ReadOptions,
}

impl Options {
    pub fn prepare(&self, context: &Context) -> Result<Arc<Reading>> {
        let options = ReadOptions { chunk_size: context.chunk_size, ..self.read_options() };
        if let (Some(label), None) = (&self.encoding, options.encoding) {
            let known = "labels are those of browsers, such as utf-8, windows-1252 or shift_jis";
            return Err(Error::Inputs(format!("--encoding: `{label}` is unknown; {known}")));
        }
        let filter = self.filter().map_err(Error::Inputs)?;
        let dtd = self.dtd.as_deref().map(|path| {
            let bytes = fs::read(path).map_err(|error| unreadable(path, error))?;
            Dtd::parse(&bytes, &options).map_err(|error| in_file(&path.to_string_lossy(), error))
        });
        Ok(Arc::new(Reading { given: self.clone(), dtd: dtd.transpose()?, filter, options }))
    }

    pub fn filter(&self) -> Result<Filter, String> {
        let Options { hidden, follow_links, .. } = *self;
        let html = self.format == Some(Format::Html);
        Filter::new(&self.globs, FilterOptions { hidden, follow_links, html })
    }

    fn read_options(&self) -> ReadOptions {
        let default = ReadOptions::default();
        ReadOptions {
            format: self.format,
            encoding: self.encoding.as_deref().and_then(Encoding::for_label),
            lenient: self.lenient,
            max_depth: self.max_depth.unwrap_or(default.max_depth),
            max_value_size: self.max_value_size.unwrap_or(default.max_value_size),
            strict: self.strict,
            replace_invalid: self.replace_invalid,
            keep_going: self.keep_going,
            ..default
        }
    }

    /// What an index at `index` records of these options.
    pub fn recipe(&self, root: Option<&Path>, index: &Path) -> Result<Recipe> {
        let ReadOptions { max_depth, max_value_size, .. } = self.read_options();
        let dtd = self.dtd.as_deref().map(|path| {
            let metadata = fs::metadata(path).map_err(|error| unreadable(path, error))?;
            // Relative where possible, so that a folder can be moved with its index and DTD.
            let full = resolved(path);
            let path = full.strip_prefix(folder_of(index)).unwrap_or(&full);
            Ok::<_, Error>(DtdFile {
                path: path.to_string_lossy().into(),
                stamp: Stamp::of(&metadata),
            })
        });
        Ok(Recipe {
            root: root.map(|root| root.to_string_lossy().into_owned()),
            format: self.format,
            dtd: dtd.transpose()?,
            globs: self.globs.clone(),
            hidden: self.hidden,
            follow_links: self.follow_links,
            encoding: self.encoding.clone(),
            lenient: self.lenient,
            replace_invalid: self.replace_invalid,
            max_depth,
            max_value_size,
        })
    }

    /// These options, with those that are not given taken from the index.
    pub fn completed_by(&self, recipe: &Recipe, index: &Path) -> Options {
        Options {
            format: self.format.or(recipe.format),
            dtd: self.dtd.clone().or_else(|| dtd_path(recipe, index)),
            globs: if self.globs.is_empty() { &recipe.globs } else { &self.globs }.clone(),
            hidden: self.hidden || recipe.hidden,
            follow_links: self.follow_links || recipe.follow_links,
            encoding: self.encoding.clone().or_else(|| recipe.encoding.clone()),
            lenient: self.lenient || recipe.lenient,
            replace_invalid: self.replace_invalid || recipe.replace_invalid,
            max_depth: self.max_depth.or(Some(recipe.max_depth)),
            max_value_size: self.max_value_size.or(Some(recipe.max_value_size)),
            ..*self
        }
    }

    /// Whether any option is given that an index could disagree with.
    pub fn can_disagree(&self) -> bool {
        self.format.is_some()
            || self.dtd.is_some()
            || !self.globs.is_empty()
            || self.hidden
            || self.follow_links
            || self.encoding.is_some()
            || self.lenient
            || self.replace_invalid
            || self.max_value_size.is_some()
    }

    /// The first option given that the index was built without, or with otherwise.
    pub fn disagreement(&self, recipe: &Recipe, index: &Path) -> Option<&'static str> {
        let other_dtd =
            |path| dtd_path(recipe, index).is_none_or(|its| resolved(&its) != resolved(path));
        let other_encoding = |label| {
            recipe.encoding.as_deref().map(Encoding::for_label) != Some(Encoding::for_label(label))
        };
        let differences = [
            ("--html", self.format == Some(Format::Html) && self.format != recipe.format),
            ("--input-format", self.format.is_some() && self.format != recipe.format),
            ("--dtd", self.dtd.as_deref().is_some_and(other_dtd)),
            ("--glob", !self.globs.is_empty() && self.globs != recipe.globs),
            ("--hidden", self.hidden && !recipe.hidden),
            ("--follow", self.follow_links && !recipe.follow_links),
            ("--encoding", self.encoding.as_deref().is_some_and(other_encoding)),
            ("--lenient", self.lenient && !recipe.lenient),
            ("--replace-invalid", self.replace_invalid && !recipe.replace_invalid),
            // What passed a lower limit passes a higher one.
            ("--max-value-size", self.max_value_size.is_some_and(|n| n < recipe.max_value_size)),
        ];
        differences.into_iter().find_map(|(option, differs)| differs.then_some(option))
    }

    /// Why reading unchanged files again could end otherwise than it did with this tally.
    pub fn objection(&self, tally: &Tally) -> Option<&'static str> {
        if tally.inexact {
            Some("it skipped bad documents, or was not built from files")
        } else {
            self.refusal(tally)
        }
    }

    /// Whether any option is given that documents with some tally would fail.
    pub fn can_refuse(&self) -> bool {
        self.strict || self.max_depth.is_some()
    }

    /// Why reading the documents with this tally would fail.
    pub fn refusal(&self, tally: &Tally) -> Option<&'static str> {
        if self.strict && tally.undeclared_prefix {
            Some("it holds undeclared prefixes, which --strict refuses")
        } else if self.max_depth.is_some_and(|limit| limit < tally.depth) {
            Some("it is nested deeper than --max-depth allows")
        } else {
            None
        }
    }
}

/// The DTD that the index was built with.
pub(super) fn dtd_path(recipe: &Recipe, index: &Path) -> Option<PathBuf> {
    recipe.dtd.as_ref().map(|dtd| folder_of(index).join(&dtd.path))
}

/// Whether the DTD that the index was built with is no longer as it was.
pub(super) fn dtd_has_changed(recipe: &Recipe, index: &Path) -> bool {
    let now = dtd_path(recipe, index).and_then(|path| fs::metadata(path).ok());
    now.map(|metadata| Stamp::of(&metadata)) != recipe.dtd.as_ref().map(|dtd| dtd.stamp)
}

/// The one spelling of a path, if it exists.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

pub(super) fn folder_of(file: &Path) -> PathBuf {
    resolved(file.parent().filter(|folder| folder != &"").unwrap_or(Path::new(".")))
}
