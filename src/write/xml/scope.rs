//! The namespace declarations that a fragment needs from outside itself.
//!
//! Every name carries its URI, so the fragment's ancestors are never looked at: the cost is
//! constant for each name and declaration within it, however many are in scope.

use super::names::Names;
use crate::index::{Event, Opened, Reader};
use crate::succinct::NodeId;

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// For each binding, the declarations of it that are in force, an inherited one included.
    in_force: Vec<u64>,
    /// The depth and binding of each declaration on an open element.
    declared: Vec<(u64, usize)>,
    depth: u64,
    /// Prefix and URI, in order of first need.
    inherited: Vec<(&'a str, &'a str)>,
    inherited_bindings: Vec<usize>,
}

impl<'a> Scope<'a> {
    pub fn inherited(&self) -> &[(&'a str, &'a str)] {
        &self.inherited
    }

    /// Makes ready for another fragment.
    pub fn clear(&mut self) {
        let declared = self.declared.drain(..).map(|(_, binding)| binding);
        for binding in declared.chain(self.inherited_bindings.drain(..)) {
            self.in_force[binding] = 0;
        }
        self.inherited.clear();
        self.depth = 0;
    }

    pub fn open(&mut self, opened: &Opened, names: &mut Names<'a>) {
        self.depth += 1;
        for &declaration in opened.namespaces {
            if let Some(binding) = names.get(declaration).binding {
                *self.in_force(binding) += 1;
                self.declared.push((self.depth, binding));
            }
        }
        for &name in [opened.name].iter().chain(opened.attribute_names) {
            let name = names.get(name);
            if let Some(binding) = name.binding.filter(|&binding| *self.in_force(binding) == 0) {
                self.in_force[binding] = 1;
                self.inherited.push((name.prefix, name.uri));
                self.inherited_bindings.push(binding);
            }
        }
    }

    pub fn close(&mut self) {
        while let Some((_, binding)) = self.declared.pop_if(|(depth, _)| *depth == self.depth) {
            self.in_force[binding] -= 1;
        }
        self.depth = self.depth.saturating_sub(1);
    }

    /// Starts afresh and follows a whole fragment.
    pub fn survey(&mut self, reader: &mut Reader<'a>, node: NodeId, names: &mut Names<'a>) {
        self.clear();
        let mut walk = reader.walk(node);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => self.open(&opened, names),
                Event::Text(_) => {}
                Event::Close(_) => self.close(),
            }
        }
    }

    fn in_force(&mut self, binding: usize) -> &mut u64 {
        if binding >= self.in_force.len() {
            self.in_force.resize(binding + 1, 0);
        }
        &mut self.in_force[binding]
    }
}
