//! Numbering distinct atoms, each within a scope, in order of first appearance.
//!
//! With the group so far as the scope, one dictionary for each key numbers the groups. With the
//! whole group as the scope, one holds the distinct values of all groups.

use crate::eval::value::{Column, Numbering, ValueRef};

#[derive(Default)]
pub(super) struct Dictionary {
    pub scopes: Vec<u32>,
    pub atoms: Column,
    numbering: Numbering,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.scopes.len()
    }

    #[inline]
    pub fn number(&mut self, scope: u32, atom: ValueRef<'_>) -> u32 {
        let (key, Dictionary { scopes, atoms, numbering }) = (atom.key(), self);
        let is_same = |entry: usize| scopes[entry] == scope && atoms.get(entry).key() == key;
        let entry = numbering.number(&(scope, key), is_same);
        if entry as usize == scopes.len() {
            scopes.push(scope);
            atoms.push(atom);
        }
        entry
    }

    /// As [`number`](Self::number), for atoms that each have one of so many places. A place that
    /// comes again in the same scope is not hashed again.
    pub fn numberer(&mut self, places: usize) -> impl FnMut(u32, usize, ValueRef<'_>) -> u32 {
        let mut latest = vec![None; places];
        move |scope, place, atom| match latest[place] {
            Some((own, entry)) if own == scope => entry,
            _ => latest[place].insert((scope, self.number(scope, atom))).1,
        }
    }

    /// Adds the entries of a later one, given the number that each of its scopes has here. The
    /// result is the number that each of its entries has here.
    pub fn merge(&mut self, later: &Dictionary, scopes: &[u32]) -> Vec<u32> {
        let entries = later.scopes.iter().zip(later.atoms.iter());
        entries.map(|(&scope, atom)| self.number(scopes[scope as usize], atom)).collect()
    }
}
