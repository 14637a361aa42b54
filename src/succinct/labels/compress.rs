//! A block's labels in preorder, a byte each, where compression can see that records repeat.
//!
//! Expanding them builds the wavelet tree, in about a tenth of a millisecond.

use std::sync::Arc;

use bytes::Bytes;

use super::block::{MAX_LEAVES, MAX_TREE_DEPTH};
use super::encode::CodedLabels;
use crate::page::{Frames, Kind};
use crate::succinct::layout::{Reader, Writer};
use crate::succinct::{Extent, Store};

impl CodedLabels {
    /// The page of a compressed block.
    pub fn compress(&self) -> Vec<u8> {
        let mut header = Writer::default();
        header.number(self.escape);
        header.number(self.number_bits.into());
        [&self.leaves, &self.depths, &self.rare].into_iter().for_each(|array| header.array(array));
        let mut page = Frames::default();
        page.push(&header.finish(), Kind::Text);
        page.push(&self.symbols, Kind::Codes);
        // Labels are numbered as they first occur, so a rare one is mostly new, or was so lately.
        let (mut planes, mut new) = (self.numbers.clone(), 0u16);
        map_numbers(&mut planes, |number| {
            let code = new.wrapping_sub(number);
            new = new.max(number.wrapping_add(1));
            code
        });
        planes.iter().for_each(|plane| page.push(plane, Kind::Plane));
        page.encode(true, None)
    }

    /// What [`compress`](Self::compress) was given, from the content of its page.
    pub fn expand(bytes: Bytes, nodes: usize) -> Option<CodedLabels> {
        let store = Arc::new(Store::trusted(bytes));
        let from = &mut Reader::new(&store, Extent { offset: 0, len: store.len() }, "");
        let (escape, number_bits) = (from.number(), from.number());
        let [leaves, depths, rare] = [(); 3].map(|()| from.bytes().to_vec());
        let (symbols, numbers) = store.get(from.rest(), "").split_at_checked(nodes)?;
        let escaped = memchr::memchr_iter(escape as u8, symbols).count();
        let weight = |&depth: &u8| (1u64 << MAX_TREE_DEPTH).checked_shr(depth.into());
        let weights = depths.iter().map(|depth| weight(depth).filter(|&weight| weight > 0));
        let is_sound = store.damage().is_none()
            && (1..=MAX_LEAVES).contains(&depths.len())
            && depths.is_sorted()
            && weights.sum::<Option<u64>>()? == 1 << MAX_TREE_DEPTH
            && number_bits <= 16
            && numbers.len() == if number_bits > 0 { 2 * escaped } else { 0 };
        is_sound.then_some(())?;
        let (low, high) = numbers.split_at(numbers.len() / 2);
        let (mut numbers, mut new) = ([low.to_vec(), high.to_vec()], 0u16);
        map_numbers(&mut numbers, |code| {
            let number = new.wrapping_sub(code);
            new = new.max(number.wrapping_add(1));
            number
        });
        let (symbols, number_bits) = (symbols.to_vec(), number_bits as u32);
        Some(CodedLabels { escape, leaves, depths, rare, symbols, numbers, number_bits })
    }
}

fn map_numbers([low, high]: &mut [Vec<u8>; 2], mut map: impl FnMut(u16) -> u16) {
    for (low, high) in low.iter_mut().zip(high) {
        [*low, *high] = map(u16::from_le_bytes([*low, *high])).to_le_bytes();
    }
}
