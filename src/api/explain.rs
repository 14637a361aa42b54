//! A query's plan, with or without what a run of it measured.

use std::fmt;
use std::ops::ControlFlow::Continue;

use super::Query;
use crate::eval::{Explained, Settings, Usage};
use crate::{Inputs, Result};

/// How a query is answered. It displays as a table; its wording may change between versions.
#[derive(Clone, Debug)]
pub struct Explanation {
    steps: Vec<Explained>,
    /// Whether a large document is answered in fragments, and if not, why.
    streams: String,
}

impl Query {
    /// The plan, without running it.
    ///
    /// ```
    /// let plan = twigq::Query::new("/r/a[5]")?.explain();
    /// assert!(plan.to_string().contains("child_select"));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn explain(&self) -> Explanation {
        Explanation::new(self, self.plan.explain())
    }
}

impl Inputs {
    /// Runs a query to its end and gives the plan with each step's results and time, summed over
    /// all inputs.
    pub fn analyze(self, query: &Query) -> Result<Explanation> {
        let mut total: Option<Explanation> = None;
        self.fold(
            &[query],
            query.plan.needs(Usage::Count, &[]),
            |part, settings| {
                let mut run = query.run(part, &Settings { analyze: true, ..settings.clone() });
                while run.next_batch()?.is_some() {}
                Ok(Explanation::new(query, run.analysis()))
            },
            |explanation| {
                match &mut total {
                    Some(total) => total.add(explanation),
                    None => total = Some(explanation),
                }
                Continue(())
            },
        )?;
        Ok(total.unwrap_or_else(|| query.explain()))
    }
}

impl Explanation {
    fn new(query: &Query, steps: Vec<Explained>) -> Explanation {
        Explanation { steps, streams: query.plan.explain_streaming() }
    }

    /// Adds the run on another part, where the planner may have chosen otherwise.
    fn add(&mut self, other: Explanation) {
        for (total, step) in self.steps.iter_mut().zip(other.steps) {
            let Some((rows, time)) = step.measured else { continue };
            match &mut total.measured {
                Some(sum) => *sum = (sum.0.saturating_add(rows), sum.1 + time),
                None => (total.measured, total.method) = (step.measured, step.method.clone()),
            }
            if !total.method.contains(&step.method) {
                total.method = format!("{}; {}", total.method, step.method);
            }
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A step wider than this does not push the others' columns aside.
        const WIDEST: usize = 60;
        let indented = |step: &Explained| "  ".repeat(step.indent) + &step.step;
        let width = |text: &dyn Fn(&Explained) -> String| {
            let widths = self.steps.iter().map(|step| text(step).chars().count());
            widths.filter(|&width| width <= WIDEST).max().unwrap_or(0)
        };
        let (steps, methods) = (width(&indented), width(&|step| step.method.clone()));
        for step in &self.steps {
            let mut line = format!("{:steps$}  {:methods$}", indented(step), step.method);
            if let Some((rows, time)) = step.measured {
                line += &format!("  {rows:>10} rows  {:>9.3} ms", time.as_secs_f64() * 1e3);
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        writeln!(f, "streams: {}", self.streams)
    }
}
