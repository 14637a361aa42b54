//! The keyword arguments that say how to read documents.

use std::path::PathBuf;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use twigq::{Format, Inputs, Notice};

#[derive(Clone, Default)]
pub struct Options {
    format: Option<Format>,
    html: bool,
    lenient: bool,
    encoding: Option<String>,
    globs: Vec<String>,
    hidden: bool,
    follow_links: bool,
    dtd: Option<PathBuf>,
    pub strict: bool,
    replace_invalid: bool,
    keep_going: bool,
    slurp: bool,
    lines: bool,
    ignore_index: bool,
    max_depth: Option<u64>,
    max_value_size: Option<u64>,
    threads: usize,
}

impl Options {
    pub fn new(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Options> {
        let mut options = Options::default();
        for (name, value) in keywords.into_iter().flatten() {
            let (py, name) = (value.py(), name.extract::<String>()?);
            options.set(&name, &value).map_err(|error| {
                PyErr::from_type(error.get_type(py), format!("`{name}`: {}", error.value(py)))
            })?;
        }
        if options.html && *options.format.get_or_insert(Format::Html) != Format::Html {
            return Err(PyValueError::new_err("`html` cannot go with another `format`"));
        }
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        match name {
            "format" => self.format = value.extract::<Option<&str>>()?.map(format).transpose()?,
            "glob" => {
                self.globs = match value.extract::<Option<String>>() {
                    Ok(pattern) => pattern.into_iter().collect(),
                    Err(_) => value.extract()?,
                }
            }
            "html" => self.html = value.extract()?,
            "lenient" => self.lenient = value.extract()?,
            "encoding" => self.encoding = value.extract()?,
            "hidden" => self.hidden = value.extract()?,
            "follow_links" => self.follow_links = value.extract()?,
            "dtd" => self.dtd = value.extract()?,
            "strict" => self.strict = value.extract()?,
            "replace_invalid" => self.replace_invalid = value.extract()?,
            "keep_going" => self.keep_going = value.extract()?,
            "lines" => self.lines = value.extract()?,
            "slurp" => self.slurp = value.extract()?,
            "use_index" => self.ignore_index = !value.extract::<bool>()?,
            "max_depth" => self.max_depth = value.extract()?,
            "max_value_size" => self.max_value_size = value.extract()?,
            "threads" => self.threads = value.extract::<Option<usize>>()?.unwrap_or(0),
            _ => return Err(PyTypeError::new_err("unexpected keyword argument")),
        }
        Ok(())
    }

    /// Inputs with these options, and nothing to read yet.
    pub fn inputs(&self) -> Inputs {
        let mut inputs = Inputs::new()
            .strict(self.strict)
            .lenient(self.lenient)
            .hidden(self.hidden)
            .follow_links(self.follow_links)
            .replace_invalid(self.replace_invalid)
            .keep_going(self.keep_going)
            .slurp(self.slurp)
            .lines(self.lines)
            .use_index(!self.ignore_index)
            .threads(self.threads)
            .on_notice(log);
        inputs = self.format.into_iter().fold(inputs, Inputs::format);
        inputs = self.globs.iter().fold(inputs, Inputs::glob);
        inputs = self.encoding.iter().fold(inputs, Inputs::encoding);
        inputs = self.dtd.iter().fold(inputs, Inputs::dtd);
        inputs = self.max_depth.into_iter().fold(inputs, Inputs::max_depth);
        self.max_value_size.into_iter().fold(inputs, Inputs::max_value_size)
    }
}

fn format(name: &str) -> PyResult<Format> {
    match name {
        "xml" => Ok(Format::Xml),
        "json" => Ok(Format::Json),
        "jsonl" => Ok(Format::JsonLines),
        "html" => Ok(Format::Html),
        _ => Err(PyValueError::new_err(format!(
            r#"{name:?} is not "xml", "json", "jsonl" or "html""#
        ))),
    }
}

/// Not `warnings`, which would remember the text of each of a million skipped records.
fn log(notice: Notice) {
    Python::try_attach(|py| {
        let logged = py.import("logging").and_then(|logging| {
            let logger = logging.call_method1("getLogger", ("twigq",))?;
            logger.call_method1("warning", ("%s", notice.to_string()))
        });
        if let Err(error) = logged {
            error.write_unraisable(py, None);
        }
    });
}
