//! An aggregate over any span of a column, in time logarithmic in its length.

use std::ops::Range;

/// Each entry sums up `1 << FAN_BITS` entries of the level below.
const FAN_BITS: usize = 3;

pub(crate) struct Summary<T> {
    levels: Vec<Vec<T>>,
}

impl<T: Copy> Summary<T> {
    /// `merge` must be associative.
    pub fn new(len: usize, leaf: impl Fn(usize) -> T, merge: impl Fn(T, T) -> T) -> Summary<T> {
        let above = |len: usize, entry: &dyn Fn(usize) -> T| -> Vec<T> {
            let run =
                |run: usize| (run << FAN_BITS..(run + 1) << FAN_BITS).map(entry).reduce(&merge);
            (0..len >> FAN_BITS).filter_map(run).collect()
        };
        let mut levels = vec![above(len, &leaf)];
        while let Some(top) = levels.last().filter(|top| !top.is_empty()) {
            levels.push(above(top.len(), &|at| top[at]));
        }
        Summary { levels }
    }

    /// Given the same `leaf` and `merge`; `None` for an empty span.
    pub fn of(
        &self,
        mut span: Range<usize>,
        leaf: impl Fn(usize) -> T,
        merge: impl Fn(T, T) -> T,
    ) -> Option<T> {
        let next = || {
            let widest = span.len().checked_ilog2()?.min(span.start.trailing_zeros());
            let (level, at) = (widest as usize / FAN_BITS, span.start);
            span.start += 1 << (level * FAN_BITS);
            Some(if level == 0 {
                leaf(at)
            } else {
                self.levels[level - 1][at >> (level * FAN_BITS)]
            })
        };
        std::iter::from_fn(next).reduce(merge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_span_sums_as_its_items_do() {
        let (leaf, merge) = (|at: usize| at * at, |a, b| a + b);
        let summary = Summary::new(200, leaf, merge);
        for (start, end) in (0..=200).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            assert_eq!(summary.of(start..end, leaf, merge), (start..end).map(leaf).reduce(merge));
        }
    }
}
