//! Things by name, in the order in which they were added.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

#[derive(Clone)]
pub(super) struct Members<T> {
    pub list: Vec<(Box<[u8]>, T)>,
    numbers: HashTable<usize>,
    hasher: RandomState,
}

impl<T> Default for Members<T> {
    fn default() -> Members<T> {
        Members { list: Vec::new(), numbers: HashTable::new(), hasher: RandomState::default() }
    }
}

impl<T> Members<T> {
    /// Records mostly keep their order, so the member after `previous`, and that one, come first.
    #[inline]
    pub fn find(&self, name: &[u8], previous: Option<usize>) -> Option<usize> {
        let has_name = |&number: &usize| self.list.get(number).is_some_and(|it| *it.0 == *name);
        let next = Some(previous.map_or(0, |number| number + 1)).filter(has_name);
        next.or_else(|| previous.filter(has_name))
            .or_else(|| self.numbers.find(self.hasher.hash_one(name), has_name).copied())
    }

    /// Adds a member whose name is new, and gives its number.
    pub fn push(&mut self, name: Box<[u8]>, member: T) -> usize {
        let Members { list, numbers, hasher } = self;
        let number = list.len();
        list.push((name, member));
        let hash = |&number: &usize| hasher.hash_one(&*list[number].0);
        numbers.insert_unique(hash(&number), number, hash);
        number
    }
}
