//! From the hash of a term to the few *units* (pages of names, chunks of values) that may hold it.
//!
//! A hash is scaled down to a bucket, and the sorted pairs of bucket and unit are Rice-coded. With
//! r buckets for each term of a unit, a pair takes about log2(r) + 1.7 bits, and a unit is wrongly
//! named once in r times. A look-up decodes one *stripe* of buckets, whatever the size of the table.

use crate::succinct::{Extent, Store};
use crate::wire::Cursor;

const PAIRS_PER_STRIPE: u64 = 192;
const HEADER_BYTES: u64 = 12;

/// The numbers that say where a pair belongs.
#[derive(Clone, Copy)]
struct Layout {
    buckets: u32,
    units: u32,
    /// Buckets in a stripe.
    stripe: u32,
}

impl Layout {
    fn bucket(self, hash: u32) -> u32 {
        ((u64::from(hash) * u64::from(self.buckets)) >> 32) as u32
    }

    /// Each pair as one number, ascending and distinct.
    fn positions(self, pairs: impl Iterator<Item = (u32, u32)>) -> Vec<u64> {
        let position = |(hash, unit)| self.first_position(self.bucket(hash)) + u64::from(unit);
        let mut positions = Vec::from_iter(pairs.map(position));
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    fn first_position(self, bucket: u32) -> u64 {
        u64::from(bucket) * u64::from(self.units)
    }

    fn stripes(self) -> u32 {
        self.buckets.div_ceil(self.stripe)
    }
}

/// The table of some pairs of a hash and a unit.
pub(super) fn encode(pairs: impl Iterator<Item = (u32, u32)>, units: u32, buckets: u64) -> Vec<u8> {
    let buckets = buckets.clamp(1, u32::MAX.into());
    let mut layout = Layout { buckets: buckets as u32, units, stripe: 1 };
    let positions = layout.positions(pairs);
    layout.stripe =
        (buckets * PAIRS_PER_STRIPE / (positions.len() as u64).max(1)).clamp(1, buckets) as u32;
    let mut out = [layout.buckets, units, layout.stripe].map(u32::to_le_bytes).concat();
    let (mut stripes, mut rest) = (Vec::new(), &positions[..]);
    let span = layout.first_position(layout.stripe);
    out.extend(0u32.to_le_bytes());
    for start in (0..layout.stripes()).map(|number| u64::from(number) * span) {
        let (own, later) = rest.split_at(rest.partition_point(|position| position - start < span));
        put_stripe(own, start, &mut stripes);
        out.extend((stripes.len() as u32).to_le_bytes());
        rest = later;
    }
    out.extend(stripes);
    out
}

fn put_stripe(positions: &[u64], start: u64, out: &mut Vec<u8>) {
    let Some(last) = positions.last() else { return };
    let gaps = || {
        let floors = [start].into_iter().chain(positions.iter().map(|position| position + 1));
        positions.iter().zip(floors).map(|(position, floor)| position - floor)
    };
    let near = ((last - start) / positions.len() as u64).max(2).ilog2().min(47);
    let size = |&low: &u32| gaps().map(|gap| (gap >> low) + u64::from(low)).sum::<u64>();
    let low = (near - 1..=near + 1).min_by_key(size).unwrap_or(near);
    out.push(low as u8);
    let mut at = 8 * out.len();
    let end = (at + positions.len() + size(&low) as usize).div_ceil(8);
    out.resize(end + 8, 0);
    for gap in gaps() {
        at += (gap >> low) as usize;
        let code = (gap & ((1 << low) - 1)) << 1 | 1;
        let word = out[at / 8..].first_chunk_mut().expect("a spare word follows");
        *word = (u64::from_le_bytes(*word) | code << (at % 8)).to_le_bytes();
        at += 1 + low as usize;
    }
    out.truncate(end);
}

/// The positions of a stripe that starts at `next`.
fn read_stripe(stripe: &[u8], mut next: u64) -> impl Iterator<Item = u64> {
    let (low, bits) = stripe.split_first().map_or((0, stripe), |(&low, bits)| (low.min(48), bits));
    // The 56 bits from a bit on, or more.
    let window = move |at: usize| {
        let rest = bits.get(at / 8..).unwrap_or_default();
        let short = || rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        rest.first_chunk().map_or_else(short, |bytes| u64::from_le_bytes(*bytes)) >> (at % 8)
    };
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at;
        while window(at) == 0 {
            at += 56;
            (at < 8 * bits.len()).then_some(())?;
        }
        at += window(at).trailing_zeros() as usize;
        let gap = ((at - start) as u64) << low | window(at + 1) & ((1 << low) - 1);
        at += 1 + usize::from(low);
        next = next.wrapping_add(gap).wrapping_add(1);
        Some(next.wrapping_sub(1))
    })
}

/// A table in a segment.
#[derive(Clone, Copy)]
pub(super) struct Postings<'a> {
    store: &'a Store,
    extent: Extent,
    layout: Layout,
    section: &'static str,
}

impl<'a> Postings<'a> {
    /// `None`, with the damage reported, unless it is a table of so many units.
    pub fn open(
        store: &'a Store,
        extent: Extent,
        units: u32,
        section: &'static str,
    ) -> Option<Self> {
        let open = || {
            let mut header = Cursor(store.get(Extent { len: HEADER_BYTES, ..extent }, section));
            let layout =
                Layout { buckets: header.u32()?, units: header.u32()?, stripe: header.u32()? };
            let is_sound = (1..=layout.buckets).contains(&layout.stripe)
                && layout.units == units
                && extent.offset.checked_add(extent.len)? <= store.len()
                && HEADER_BYTES + 4 * (u64::from(layout.stripes()) + 1) <= extent.len;
            is_sound.then_some(Postings { store, extent, layout, section })
        };
        open().or_else(|| {
            store.report(section, extent.offset);
            None
        })
    }

    fn stripe(&self, number: u32) -> impl Iterator<Item = u64> + 'a {
        let Postings { store, extent, layout, section } = *self;
        let offset_of = |entry: u64| extent.offset + HEADER_BYTES + 4 * entry;
        let mut ends =
            Cursor(store.get(Extent { offset: offset_of(number.into()), len: 8 }, section));
        let [start, end] = [(); 2].map(|()| u64::from(ends.u32().unwrap_or_default()));
        // Ends in the wrong order give a length that the store reports.
        let offset = offset_of(u64::from(layout.stripes()) + 1) + start;
        let bytes = store.get(Extent { offset, len: end.wrapping_sub(start) }, section);
        read_stripe(bytes, layout.first_position(number * layout.stripe))
    }

    /// The units that may hold a term with this hash, ascending.
    pub fn units(&self, hash: u32) -> impl Iterator<Item = u32> + 'a {
        let (bucket, units) = (self.layout.bucket(hash), u64::from(self.layout.units));
        let first = self.layout.first_position(bucket);
        let later =
            self.stripe(bucket / self.layout.stripe).filter_map(move |at| at.checked_sub(first));
        later.take_while(move |&unit| unit < units).map(|unit| unit as u32)
    }

    /// Whether the table holds just these pairs of a hash and a unit.
    pub fn holds(&self, pairs: impl Iterator<Item = (u32, u32)>) -> bool {
        let (layout, span) = (self.layout, self.layout.first_position(self.layout.stripe));
        let stripe = |number| self.stripe(number).map(move |position| (position, number.into()));
        let expected = layout.positions(pairs).into_iter().map(|at| (at, at / span.max(1)));
        (0..layout.stripes()).flat_map(stripe).eq(expected)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_is_found_and_few_others() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (terms, units, ratio) in
            [(0, 1, 8), (1, 1, 8), (900, 1, 1), (500, 40, 64), (9, 700, 4096)]
        {
            let pairs = Vec::from_iter((0..terms * units).map(|at| (rng.u32(..), at % units)));
            let bytes = encode(pairs.iter().copied(), units, u64::from(terms * ratio));
            let bits = (f64::from(ratio).log2() + 2.0) * pairs.len() as f64;
            assert!(8.0 * (bytes.len() as f64 - 30.0) < bits, "{terms} {units} {ratio}");
            let extent = Extent { offset: 0, len: bytes.len() as u64 };
            let store = Store::trusted(bytes.into());
            let table = Postings::open(&store, extent, units, "test").unwrap();
            assert!(pairs.iter().all(|&(hash, unit)| table.units(hash).any(|found| found == unit)));
            let wrong: usize = (0..1000).map(|_| table.units(rng.u32(..)).count()).sum();
            assert!(wrong as u32 <= 1300 * units / ratio);
            assert!(table.holds(pairs.iter().copied()));
            assert_eq!(table.holds([].into_iter()), pairs.is_empty());
        }
    }
}
