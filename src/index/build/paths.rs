//! Counts the nodes on each path of labels, for as many paths as are worth keeping.
//!
//! Invariant: a path is listed from its first node on or never, so every listed count is exact.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::read::NameId;
use crate::wire::put_varint;

/// Deeper paths are not listed.
const MOST_DEPTH: usize = 32;
/// A segment keeps a path for this many of its nodes, within the bounds below.
const NODES_PER_PATH: u64 = 64;
const FEWEST_KEPT: u64 = 24;
const MOST_KEPT: u64 = 2048;
const RECENT: usize = 2048;
const UNLISTED: u32 = u32::MAX;

struct Path {
    label: NameId,
    parent: u32,
    nodes: u64,
    children: u32,
    /// Some child of its nodes is on no listed path.
    is_cut: bool,
}

pub(super) struct PathCounter {
    /// Each after its parent. The first is the hidden root's.
    paths: Vec<Path>,
    /// By parent and label.
    numbers: HashMap<u64, u32>,
    /// The latest look-ups, direct-mapped; they answer for nearly every node.
    recent: Box<[(u64, u32); RECENT]>,
    /// The paths of the open nodes, as far down as they are listed.
    open: Vec<u32>,
    /// The open nodes below those.
    unlisted: u64,
    /// How many more paths each depth may have. So deep paths cannot crowd out shallow ones.
    room: [u32; MOST_DEPTH],
    most_children: u32,
}

impl PathCounter {
    /// Starts inside the hidden root. Its limits scale with the block, so that tests meet them.
    pub fn new(block_bits: u32) -> PathCounter {
        let room = ((1 << block_bits) / 64).max(8);
        let root = Path { label: NameId::FOREST, parent: 0, nodes: 1, children: 0, is_cut: false };
        PathCounter {
            paths: vec![root],
            numbers: HashMap::default(),
            recent: Box::new([(u64::MAX, UNLISTED); RECENT]),
            open: vec![0],
            unlisted: 0,
            room: [room; MOST_DEPTH],
            most_children: room / 2,
        }
    }

    #[inline(always)]
    pub fn open(&mut self, label: NameId) {
        let (0, Some(&parent)) = (self.unlisted, self.open.last()) else {
            return self.unlisted += 1;
        };
        let key = u64::from(parent) << 32 | u64::from(label.0);
        let slot = (parent.wrapping_mul(67) ^ label.0) as usize % RECENT;
        if self.recent[slot].0 != key {
            self.recent[slot] = (key, self.look_up(key, parent, label));
        }
        let number = self.recent[slot].1;
        match self.paths.get_mut(number as usize) {
            Some(path) => {
                path.nodes += 1;
                self.open.push(number);
            }
            None => self.unlisted = 1,
        }
    }

    #[inline(always)]
    pub fn close(&mut self) {
        match self.unlisted {
            0 => _ = self.open.pop(),
            _ => self.unlisted -= 1,
        }
    }

    #[inline(never)]
    fn look_up(&mut self, key: u64, parent: u32, label: NameId) -> u32 {
        if let Some(&number) = self.numbers.get(&key) {
            return number;
        }
        let (number, above) = (self.paths.len() as u32, &mut self.paths[parent as usize]);
        let room = self.room.get_mut(self.open.len() - 1);
        let Some(room) = room.filter(|room| **room > 0 && above.children < self.most_children)
        else {
            above.is_cut = true;
            return UNLISTED;
        };
        (*room, above.children) = (*room - 1, above.children + 1);
        self.paths.push(Path { label, parent, nodes: 0, children: 0, is_cut: false });
        self.numbers.insert(key, number);
        number
    }

    /// The section's bytes, for a segment of so many nodes.
    pub fn encode(mut self, nodes: u64) -> Vec<u8> {
        let mut children = vec![Vec::new(); self.paths.len()];
        let ranked = self.ranked();
        let kept = (nodes / NODES_PER_PATH).clamp(FEWEST_KEPT, MOST_KEPT) as usize;
        for (rank, &number) in ranked.iter().enumerate().skip(1) {
            let parent = self.paths[number].parent as usize;
            if rank < kept {
                children[parent].push(number);
            } else {
                self.paths[parent].is_cut = true;
            }
        }
        let (mut bytes, mut pending) = (Vec::new(), vec![0]);
        while let Some(number) = pending.pop() {
            let (path, below) = (&self.paths[number], &mut children[number]);
            let shape = 2 * below.len() as u64 + u64::from(path.is_cut);
            for field in [path.label.0.into(), path.nodes, shape] {
                put_varint(&mut bytes, field);
            }
            pending.append(below);
        }
        bytes
    }

    /// The paths by the greatest count at or below each, so that each follows its parent.
    fn ranked(&self) -> Vec<usize> {
        let mut greatest: Vec<u64> = self.paths.iter().map(|path| path.nodes).collect();
        for (number, path) in self.paths.iter().enumerate().rev() {
            greatest[path.parent as usize] = greatest[path.parent as usize].max(greatest[number]);
        }
        let mut ranked: Vec<usize> = (0..self.paths.len()).collect();
        ranked.sort_by_key(|&number| Reverse(greatest[number]));
        ranked
    }
}
