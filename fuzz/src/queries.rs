//! Holds a query to one answer, however it is evaluated.

use std::sync::LazyLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use twigq::{Cancel, Collection, Printer, Query, Style, Tuning};

use crate::{STRATEGIES, documents, inputs, print, sized};

/// A short query with a range may rightly run for years. It must stop when it is cancelled.
const PATIENCE: Duration = Duration::from_secs(2);

static LOADED: LazyLock<[Collection; 2]> = LazyLock::new(|| {
    [false, true].map(|tiny| documents::small(inputs(sized(tiny))).load().unwrap())
});

/// Compiles `text`, and compares strategies, block sizes, counting, and reading with pruning.
pub fn check(text: &str, jsonpath: bool) {
    let builder = Query::builder().jsonpath(jsonpath).strict(text.ends_with(' '));
    let query = match builder.namespace("n", "urn:n").variable("v", "x").build(text) {
        Ok(query) => query,
        Err(error) => return drop(error.to_string()),
    };
    drop(query.explain().to_string());

    let (cancel, (running, finished)) = (Cancel::new(), channel::<()>());
    if text.contains("to") {
        let cancel = cancel.clone();
        std::thread::spawn(move || {
            if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                cancel.cancel();
            }
        });
    }
    let may_differ = || cancel.is_cancelled() || text.contains("current-date");

    let style = [Style::Json, Style::Markup, Style::Text][text.len() % 3];
    let printer = Printer::new().style(style).null_terminated(true);
    let streamed = documents::small(inputs(sized(false))).cancel_with(&cancel);
    let streamed = print(streamed, &query, &printer).ok();
    for (probe, collection) in STRATEGIES.into_iter().zip(LOADED.iter().cycle()) {
        let tuning = Tuning { probe, ..Tuning::default() };
        let loaded = || collection.inputs().tuning(tuning).cancel_with(&cancel);
        let printed = print(loaded(), &query, &printer).ok();
        if may_differ() {
            break;
        }
        assert_eq!(printed, streamed, "probe: {probe:?}");
        // Only the JSON style escapes a NUL in a result.
        if let (Style::Json, Some(printed)) = (style, &streamed)
            && let Ok(count) = loaded().count(&query)
        {
            assert_eq!(count, printed.matches('\0').count() as u64, "probe: {probe:?}");
        }
    }
    drop(running);
}
