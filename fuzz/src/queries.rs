//! Holds a query to one answer, however it is evaluated.

use std::sync::LazyLock;

use twigq::{Collection, Printer, Query, Style, Tuning};

use crate::{STRATEGIES, documents, inputs, print, sized};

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

    let style = [Style::Json, Style::Markup, Style::Text][text.len() % 3];
    let printer = Printer::new().style(style).null_terminated(true);
    let streamed = print(documents::small(inputs(sized(false))), &query, &printer).ok();
    for (probe, collection) in STRATEGIES.into_iter().zip(LOADED.iter().cycle()) {
        let loaded = || collection.inputs().tuning(Tuning { probe, ..Tuning::default() });
        assert_eq!(print(loaded(), &query, &printer).ok(), streamed, "probe: {probe:?}");
        // Only the JSON style escapes a NUL in a result.
        if let (Style::Json, Some(printed)) = (style, &streamed)
            && let Ok(count) = loaded().count(&query)
        {
            assert_eq!(count, printed.matches('\0').count() as u64, "probe: {probe:?}");
        }
    }
}
