//! `twigq._native`: the Python package's functions and classes, over twigq's public API.
//!
//! Doc comments on exported items are their Python docstrings; `twigq/_native.pyi` has their types.
//! The engine is only ever entered through [`work`], so it never holds the GIL and no panic of its
//! reaches Python.

mod arrays;
mod columns;
mod failure;
mod node;
mod options;
mod query;
mod source;
mod stream;
mod table;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::node::Node;
    #[pymodule_export]
    use crate::source::{Collection, Source, index, open, parse, scan};
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    #[expect(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
