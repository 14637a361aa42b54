//! `twigq count`.

use twigq::{Inputs, Query, QueryBuilder};

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;
use crate::options::Selection;
use crate::{counts, doubts};

pub const EXAMPLES: &str = "Examples:
  twigq count //book library.xml
  twigq count / --by level events.jsonl
  twigq count //dependency --by-file projects/";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    task: Task,
    #[command(flatten)]
    selection: Selection,
}

// How to count, here and in the shell.
#[derive(clap::Args)]
pub struct Task {
    /// Count under each distinct value of KEY, a query on each node; the largest count comes first
    /// (repeatable)
    #[arg(long, value_name = "KEY", allow_hyphen_values = true, help_heading = "Output")]
    by: Vec<String>,
    /// Count in each file, in input order
    #[arg(long, conflicts_with = "by", help_heading = "Output")]
    by_file: bool,
    /// Count no further than N; with --by or --by-file, print only the first N lines
    #[arg(short, long, value_name = "N", help_heading = "Output")]
    max_count: Option<u64>,
}

pub fn run(Args { task, selection }: Args, console: &Console) -> Result<Outcome> {
    let (query, builder) = selection.compile(console)?;
    task.run(&query, &builder, || selection.inputs(console), console)?;
    Ok(Outcome::Done)
}

impl Task {
    /// Limits a list of counts, unless `-m` does, and tells whether this limit holds.
    pub fn limit_screen(&mut self, lines: u64) -> bool {
        let holds = (!self.by.is_empty() || self.by_file) && self.max_count.is_none();
        self.max_count = self.max_count.or(holds.then_some(lines));
        holds
    }

    /// Returns the number of lines printed.
    pub fn run(
        self,
        query: &Query,
        builder: &QueryBuilder,
        inputs: impl FnOnce() -> Inputs,
        console: &Console,
    ) -> Result<u64> {
        let keys =
            self.by.iter().map(|key| builder.build(key)).collect::<twigq::Result<Vec<_>>>()?;
        self.by.iter().for_each(|key| doubts::review_list("--by", key, console));
        let limit = self.max_count.unwrap_or(u64::MAX);
        let mut rows = if self.by_file {
            let files = inputs().count_by_file(query)?;
            files.into_iter().map(|(file, count)| (vec![file], count)).collect()
        } else if keys.is_empty() {
            console.print(format!("{}\n", inputs().count_up_to(query, limit)?))?;
            return Ok(1);
        } else {
            inputs().count_by_keys(query, &keys)?
        };
        rows.truncate(limit.try_into().unwrap_or(usize::MAX));
        counts::print_fields(console, rows.iter().map(|(fields, count)| (fields, *count)))?;
        Ok(rows.len() as u64)
    }
}
