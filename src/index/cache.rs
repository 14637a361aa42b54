//! The bounded cache of decoded pages and blocks that segments share.
//!
//! It holds stored data in a form that is quicker to read, never the result of a query.

use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use quick_cache::sync::DefaultLifecycle;

/// Something decoded from a segment.
pub(super) trait Decoded: Any + Send + Sync {
    /// About how many bytes it holds.
    fn weight(&self) -> usize;
}

/// A segment, a type, and two numbers that tell apart that type's values in the segment.
type Key = (u64, TypeId, u64, u32);
type Entry = (Arc<dyn Any + Send + Sync>, u64);
type Entries = quick_cache::sync::Cache<Key, Entry, ByWeight, foldhash::fast::RandomState>;

/// What an entry costs beside its value.
const ENTRY_OVERHEAD: u64 = 256;

#[derive(Clone)]
struct ByWeight;

impl quick_cache::Weighter<Key, Entry> for ByWeight {
    fn weight(&self, _: &Key, entry: &Entry) -> u64 {
        entry.1 + ENTRY_OVERHEAD
    }
}

#[derive(Clone)]
pub(crate) struct Cache(Arc<Shared>);

#[derive(Default)]
struct Shared {
    bytes: u64,
    one_pass: bool,
    /// Made on first use: a stored count needs none.
    entries: OnceLock<Entries>,
    segments: AtomicU64,
}

impl Cache {
    pub fn new(bytes: u64) -> Cache {
        Cache(Arc::new(Shared { bytes, ..Shared::default() }))
    }

    /// For segments that will be asked one query.
    pub fn for_one_pass(bytes: u64) -> Cache {
        Cache(Arc::new(Shared { bytes, one_pass: true, ..Shared::default() }))
    }

    /// A share of the cache for one more segment.
    pub(super) fn share(&self) -> CacheShare {
        CacheShare { segment: self.0.segments.fetch_add(1, Relaxed), cache: self.clone() }
    }

    fn entries(&self) -> &Entries {
        self.0.entries.get_or_init(|| {
            let options = quick_cache::OptionsBuilder::new()
                .shards(4)
                .estimated_items_capacity(4096)
                .weight_capacity(self.0.bytes)
                .build()
                .expect("both capacities are given");
            Entries::with_options(
                options,
                ByWeight,
                Default::default(),
                DefaultLifecycle::default(),
            )
        })
    }
}

/// One segment's entries, which leave the cache with it.
pub(super) struct CacheShare {
    segment: u64,
    cache: Cache,
}

impl CacheShare {
    pub fn is_for_one_pass(&self) -> bool {
        self.cache.0.one_pass
    }

    pub fn get<T: Decoded>(&self, major: u64, minor: u32) -> Option<Arc<T>> {
        let key = (self.segment, TypeId::of::<T>(), major, minor);
        self.cache.entries().get(&key)?.0.downcast().ok()
    }

    pub fn get_or<T: Decoded>(&self, major: u64, minor: u32, decode: impl FnOnce() -> T) -> Arc<T> {
        self.get(major, minor).unwrap_or_else(|| {
            let value = Arc::new(decode());
            let key = (self.segment, TypeId::of::<T>(), major, minor);
            self.cache.entries().insert(key, (value.clone(), value.weight() as u64));
            value
        })
    }

    /// As [`get_or`](Self::get_or), but a single pass does not keep what is `easily_spared`: it seldom
    /// comes back to it, and reusing memory is quicker than taking more.
    pub fn get_to_scan<T: Decoded>(
        &self,
        major: u64,
        minor: u32,
        easily_spared: bool,
        decode: impl FnOnce() -> T,
    ) -> Arc<T> {
        if easily_spared && self.is_for_one_pass() {
            return self.get(major, minor).unwrap_or_else(|| Arc::new(decode()));
        }
        self.get_or(major, minor, decode)
    }
}

impl Drop for CacheShare {
    fn drop(&mut self) {
        if let Some(entries) = self.cache.0.entries.get() {
            entries.retain(|key, _| key.0 != self.segment);
        }
    }
}
