//! Small numbers by label, for passes over every node of a slab.

use foldhash::HashMap;

use crate::read::NameId;

const RECENT: usize = 512;

/// A hash table behind a direct-mapped one, which answers for nearly every node.
pub(crate) struct LabelMap {
    recent: [(NameId, u16); RECENT],
    all: HashMap<NameId, u16>,
}

impl Default for LabelMap {
    fn default() -> LabelMap {
        // Each slot starts with a label that belongs in another.
        let recent = std::array::from_fn(|slot| (NameId(slot as u32 + 1), 0));
        LabelMap { recent, all: HashMap::default() }
    }
}

impl LabelMap {
    /// The label's number, which `first` gives when it is first met.
    #[inline(always)]
    pub fn get_or(&mut self, label: NameId, first: impl FnOnce() -> u16) -> u16 {
        let slot = &mut self.recent[label.0 as usize % RECENT];
        if slot.0 != label {
            *slot = (label, *self.all.entry(label).or_insert_with(first));
        }
        slot.1
    }
}
