//! What the fuzz targets share. Each target's file says what it holds twigq to.

pub mod documents;
pub mod queries;
pub mod seal;

use std::io::{self, Write};
use std::path::PathBuf;

use twigq::{Error, Inputs, Printer, Query, Tuning};

/// The planner's choice, probes forced, and sweeps forced.
pub const STRATEGIES: [Option<bool>; 3] = [None, Some(true), Some(false)];

/// One thread, so that a finding can be repeated.
pub fn inputs(tuning: Tuning) -> Inputs {
    Inputs::new().threads(1).tuning(tuning)
}

/// Chunks, blocks, pages and segments of a few bytes, or of their usual sizes.
pub fn sized(tiny: bool) -> Tuning {
    Tuning { tiny, ..Tuning::default() }
}

/// Compiles a query of the target's own.
pub fn query(text: &str) -> Query {
    Query::new(text).unwrap()
}

/// A path in the temporary folder that is this process's alone.
pub fn scratch(name: &str) -> PathBuf {
    std::env::temp_dir().join(format!("twigq-fuzz-{}-{name}", std::process::id()))
}

/// Takes a mebibyte and then fails, as a small input may rightly have a huge answer.
#[derive(Default)]
pub struct Output(Vec<u8>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > 1 << 20 {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a query prints, which must be UTF-8, or the message of its error.
pub fn print(inputs: Inputs, query: &Query, printer: &Printer) -> Result<String, String> {
    let mut output = Output::default();
    match inputs.print(query, printer, &mut output) {
        Ok(_) => Ok(String::from_utf8(output.0).expect("output is UTF-8")),
        Err(Error::Output(_)) => Err("the output is too long".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}
