//! A set of tree nodes: a sorted list if they are few, or a bitmap for each block that has any.

use std::borrow::Cow;
use std::ops::Range;

use crate::index::bitmap;
use crate::succinct::kernel;

/// A block's number, and a bit for each of its nodes.
pub(crate) type Block = (u64, Vec<u64>);

/// Bitmaps with fewer ones than a sixteenth of their words become a list.
const WORDS_PER_LISTED_NODE: u64 = 16;

#[derive(Clone, Debug)]
pub(crate) enum Bits {
    List(Vec<u64>),
    /// In order. No block is empty, and there is at least one.
    Blocks {
        blocks: Vec<Block>,
        len: u64,
    },
}

impl Default for Bits {
    fn default() -> Bits {
        Bits::List(Vec::new())
    }
}

fn bits_of(blocks: &[Block]) -> u32 {
    (64 * blocks[0].1.len()).ilog2()
}

fn nodes_of((block, words): &Block) -> impl Iterator<Item = u64> {
    let first = block * 64 * words.len() as u64;
    bitmap::ones(words).map(move |offset| first + offset as u64)
}

impl Bits {
    pub fn from_unsorted(mut nodes: Vec<u64>) -> Bits {
        nodes.sort_unstable();
        nodes.dedup();
        Bits::List(nodes)
    }

    /// From blocks in order, empty ones allowed.
    pub fn from_blocks(mut blocks: Vec<Block>) -> Bits {
        let mut len = 0;
        blocks.retain(|(_, words)| {
            let count = kernel::count_ones(words);
            len += count;
            count > 0
        });
        let words: usize = blocks.iter().map(|(_, words)| words.len()).sum();
        if len * WORDS_PER_LISTED_NODE <= words as u64 {
            Bits::List(blocks.iter().flat_map(nodes_of).collect())
        } else {
            Bits::Blocks { blocks, len }
        }
    }

    pub fn len(&self) -> u64 {
        match self {
            Bits::List(nodes) => nodes.len() as u64,
            Bits::Blocks { len, .. } => *len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn contains(&self, node: u64) -> bool {
        match self {
            Bits::List(nodes) => nodes.binary_search(&node).is_ok(),
            Bits::Blocks { blocks, .. } => {
                let bits = bits_of(blocks);
                let at = blocks.binary_search_by_key(&(node >> bits), |block| block.0);
                at.is_ok_and(|at| bitmap::is_set(&blocks[at].1, (node % (1 << bits)) as usize))
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.iter_from(0)
    }

    /// The nodes at or after `from`.
    pub fn iter_from(&self, from: u64) -> impl Iterator<Item = u64> {
        let (listed, blocks): (&[u64], &[Block]) = match self {
            Bits::List(nodes) => (&nodes[nodes.partition_point(|&node| node < from)..], &[]),
            Bits::Blocks { blocks, .. } => {
                let first = from >> bits_of(blocks);
                (&[], &blocks[blocks.partition_point(|block| block.0 < first)..])
            }
        };
        let mapped = blocks.iter().flat_map(move |(block, words)| {
            let first = block * 64 * words.len() as u64;
            let skipped = from.saturating_sub(first) / 64;
            let ones = bitmap::ones(&words[skipped as usize..]);
            ones.map(move |offset| first + 64 * skipped + offset as u64)
                .filter(move |&node| node >= from)
        });
        listed.iter().copied().chain(mapped)
    }

    /// The blocks that hold a node, for blocks of `1 << bits` nodes.
    pub fn block_numbers(&self, bits: u32) -> Vec<u64> {
        match self {
            Bits::List(nodes) => {
                nodes.chunk_by(|a, b| a >> bits == b >> bits).map(|run| run[0] >> bits).collect()
            }
            Bits::Blocks { blocks, .. } => blocks.iter().map(|block| block.0).collect(),
        }
    }

    pub fn block_count(&self, bits: u32) -> u64 {
        match self {
            Bits::List(nodes) => nodes.chunk_by(|a, b| a >> bits == b >> bits).count() as u64,
            Bits::Blocks { blocks, .. } => blocks.len() as u64,
        }
    }

    /// The bitmap of one block, if it holds a node.
    pub fn block(&self, number: u64, bits: u32) -> Option<Cow<'_, [u64]>> {
        match self {
            Bits::List(nodes) => {
                let rest = &nodes[nodes.partition_point(|&node| node >> bits < number)..];
                rest.first().filter(|&&node| node >> bits == number)?;
                let mut words = vec![0; 1 << (bits - 6)];
                for node in rest.iter().take_while(|&&node| node >> bits == number) {
                    bitmap::set(&mut words, (node % (1 << bits)) as usize);
                }
                Some(words.into())
            }
            Bits::Blocks { blocks, .. } => {
                let at = blocks.binary_search_by_key(&number, |block| block.0).ok()?;
                Some(Cow::Borrowed(&blocks[at].1))
            }
        }
    }

    pub fn into_blocks(self, bits: u32) -> Vec<Block> {
        match self {
            Bits::Blocks { blocks, .. } => blocks,
            list => {
                let load = |number| Some((number, list.block(number, bits)?.into_owned()));
                list.block_numbers(bits).into_iter().filter_map(load).collect()
            }
        }
    }

    pub fn filter(&self, mut keep: impl FnMut(u64) -> bool) -> Bits {
        Bits::List(self.iter().filter(|&node| keep(node)).collect())
    }

    /// The nodes within a range.
    pub fn within(&self, range: &Range<u64>) -> Bits {
        if *range == (0..u64::MAX) {
            return self.clone();
        }
        let Bits::Blocks { blocks, .. } = self else {
            return Bits::List(
                self.iter_from(range.start).take_while(|&node| node < range.end).collect(),
            );
        };
        let bits = bits_of(blocks);
        let later = &blocks[blocks.partition_point(|block| block.0 < range.start >> bits)..];
        let cut =
            later.iter().take_while(|block| block.0 << bits < range.end).map(|(block, words)| {
                let offset = |node: u64| node.saturating_sub(block << bits).min(1 << bits) as usize;
                let mut words = words.clone();
                bitmap::keep_range(&mut words, offset(range.start)..offset(range.end));
                (*block, words)
            });
        Bits::from_blocks(cut.collect())
    }

    pub fn union(self, other: Bits) -> Bits {
        match (self, other) {
            (set, empty) | (empty, set) if empty.is_empty() => set,
            (Bits::List(mut nodes), Bits::List(more)) => {
                nodes.extend(more);
                // The stable sort merges two runs in linear time.
                nodes.sort();
                nodes.dedup();
                Bits::List(nodes)
            }
            (Bits::Blocks { mut blocks, .. }, other) | (other, Bits::Blocks { mut blocks, .. }) => {
                blocks.extend(other.into_blocks(bits_of(&blocks)));
                Bits::from_unsorted_blocks(blocks)
            }
        }
    }

    /// The union of any number of sets, in time linear in their sizes but for one sort.
    pub fn union_of(sets: impl IntoIterator<Item = Bits>) -> Bits {
        let (mut listed, mut mapped) = (Vec::new(), Vec::new());
        for set in sets {
            match set {
                Bits::List(nodes) => listed.extend(nodes),
                Bits::Blocks { blocks, .. } => mapped.extend(blocks),
            }
        }
        Bits::from_unsorted_blocks(mapped).union(Bits::from_unsorted(listed))
    }

    fn from_unsorted_blocks(mut blocks: Vec<Block>) -> Bits {
        blocks.sort_by_key(|block| block.0);
        blocks.dedup_by(|more, kept| {
            if more.0 == kept.0 {
                bitmap::or(&mut kept.1, &more.1);
            }
            more.0 == kept.0
        });
        Bits::from_blocks(blocks)
    }

    /// The same set, as bitmaps if those take less memory.
    pub fn compacted(self, bits: u32) -> Bits {
        match self {
            Bits::List(_) if self.len() > self.block_count(bits) << (bits - 6) => {
                Bits::from_blocks(self.into_blocks(bits))
            }
            set => set,
        }
    }

    pub fn intersection(&self, other: &Bits) -> Bits {
        let (few, many) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        match few {
            Bits::List(_) => few.filter(|node| many.contains(node)),
            Bits::Blocks { blocks, .. } => {
                let both = blocks.iter().filter_map(|(block, words)| {
                    let mut both = many.block(*block, bits_of(blocks))?.into_owned();
                    bitmap::and(&mut both, words);
                    Some((*block, both))
                });
                Bits::from_blocks(both.collect())
            }
        }
    }

    pub fn minus(self, other: &Bits) -> Bits {
        match self {
            set if other.is_empty() => set,
            Bits::List(_) => self.filter(|node| !other.contains(node)),
            Bits::Blocks { mut blocks, .. } => {
                let bits = bits_of(&blocks);
                for (block, words) in &mut blocks {
                    other.block(*block, bits).inspect(|taken| bitmap::and_not(words, taken));
                }
                Bits::from_blocks(blocks)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn lists_and_bitmaps_agree_with_a_tree_set() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut pair = || {
            let plain: BTreeSet<u64> = (0..random.usize(..60)).map(|_| random.u64(..900)).collect();
            let list = Bits::List(plain.iter().copied().collect());
            let range = random.u64(..500)..random.u64(500..1000);
            (
                if random.bool() { list } else { Bits::from_blocks(list.into_blocks(7)) },
                plain,
                range,
            )
        };
        for _ in 0..500 {
            let ((a, plain_a, range), (b, plain_b, _)) = (pair(), pair());
            assert!(a.clone().union(b.clone()).iter().eq(plain_a.union(&plain_b).copied()));
            assert!(a.intersection(&b).iter().eq(plain_a.intersection(&plain_b).copied()));
            assert!(a.clone().minus(&b).iter().eq(plain_a.difference(&plain_b).copied()));
            assert!(a.within(&range).iter().eq(plain_a.range(range.clone()).copied()));
            assert!(a.iter_from(range.start).eq(plain_a.range(range.start..).copied()));
            assert_eq!(a.len(), plain_a.len() as u64);
        }
    }
}
