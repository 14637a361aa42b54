//! A cache of compiled patterns, as the plain evaluators ask for one at every node.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use regex::Regex;

thread_local! {
    static CACHE: RefCell<HashMap<String, Option<Rc<Regex>>>> = RefCell::default();
}

/// `None` if the pattern is not valid.
pub fn compiled(pattern: &str) -> Option<Rc<Regex>> {
    let compile = || Regex::new(pattern).ok().map(Rc::new);
    CACHE.with_borrow_mut(|cache| cache.entry(pattern.to_owned()).or_insert_with(compile).clone())
}
