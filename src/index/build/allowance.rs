//! Decides which blocks of the tree are stored compressed.
//!
//! Every process that touches such a block must expand it, which takes about as long as a sweep
//! over it. So the tree stays plain for as long as the columns' lead over gzip pays for that.

#[derive(Default)]
pub(super) struct TreeAllowance {
    /// The lead so far, less the bytes of the blocks so far.
    bytes: isize,
}

impl TreeAllowance {
    pub fn earn(&mut self, lead_over_gzip: usize) {
        self.bytes += lead_over_gzip.cast_signed();
    }

    /// Whether to compress the next block, given its bytes either way. One that `is_alone` in its
    /// segment is expanded in no time, and has the segment's fixed costs to make up for.
    pub fn compresses(&mut self, plain: usize, compressed: usize, is_alone: bool) -> bool {
        let is_needed = is_alone || plain.cast_signed() > self.bytes;
        // A fuzzer's pages never shrink, and it should meet both forms.
        let helps = 4 * compressed <= 3 * plain || cfg!(fuzzing) && plain.is_multiple_of(16);
        let compresses = is_needed && helps;
        self.bytes -= if compresses { compressed } else { plain }.cast_signed();
        compresses
    }
}
