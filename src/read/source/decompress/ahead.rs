//! Cutting compressed bytes into pieces, and working on those ahead of the reader.
//!
//! Invariant: a pause or an error of the input comes after all the pieces that preceded it, and
//! nothing more is read until it has been passed on. Memory holds the pieces in flight.

use std::io::{self, ErrorKind, Read};

use crate::parallel::Queue;

/// The bytes read at a time. Tests make everything small.
pub(super) const STEP: usize = if cfg!(test) { 1 << 8 } else { 64 << 10 };

/// What follows the bytes in hand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    More,
    /// A pause or an error.
    Break,
    End,
}

pub(super) trait Cutter {
    type Piece: Send + 'static;

    /// Takes a piece off the front of `held`, if one is whole. Between calls, `held` only grows.
    fn cut(&mut self, held: &mut Vec<u8>, sequel: Sequel) -> io::Result<Option<Self::Piece>>;

    /// Whether there is anything for [`decode`](Cutter::decode) to do.
    fn is_independent(piece: &Self::Piece) -> bool;

    /// Does what needs no other piece.
    fn decode(piece: Self::Piece) -> Self::Piece;
}

pub(super) struct Ahead<R, C: Cutter> {
    input: R,
    cutter: C,
    held: Vec<u8>,
    /// The input has ended, or has a pause or an error that is still to be passed on.
    stop: Option<io::Result<()>>,
    queue: Queue<'static, C::Piece>,
    in_flight: usize,
}

impl<R: Read, C: Cutter> Ahead<R, C> {
    pub fn new(input: R, cutter: C, threads: usize, in_flight: usize) -> Self {
        let queue = Queue::upstream(threads);
        Ahead { input, cutter, held: Vec::new(), stop: None, queue, in_flight }
    }

    /// The next piece, decoded as far as it can be alone.
    pub fn next(&mut self) -> io::Result<Option<C::Piece>> {
        while self.queue.len() < self.in_flight && self.advance() {}
        if let Some(piece) = self.queue.next(0) {
            return Ok(Some(piece));
        }
        self.stop.take_if(|stop| stop.is_err()).transpose().map(|_| None)
    }

    /// Starts on a piece or reads on, and tells whether either could be done.
    fn advance(&mut self) -> bool {
        let sequel = match self.stop {
            None => Sequel::More,
            Some(Err(_)) => Sequel::Break,
            Some(Ok(())) => Sequel::End,
        };
        match self.cutter.cut(&mut self.held, sequel) {
            Ok(Some(piece)) if C::is_independent(&piece) => {
                let decode: fn(_) -> _ = C::decode;
                self.queue.spawn(move || decode(piece));
            }
            Ok(Some(piece)) => self.queue.post(piece),
            Ok(None) if sequel == Sequel::More => match append(&mut self.input, &mut self.held) {
                Ok(1..) => {}
                stop => self.stop = Some(stop.map(drop)),
            },
            Ok(None) => return false,
            Err(error) => {
                self.stop = Some(Err(error));
                return false;
            }
        }
        true
    }
}

/// Reads once, to the end of `held`, and gives the number of bytes.
pub(super) fn append(input: &mut impl Read, held: &mut Vec<u8>) -> io::Result<usize> {
    let length = held.len();
    held.resize(length + STEP, 0);
    let outcome = loop {
        match input.read(&mut held[length..]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => break outcome,
        }
    };
    held.truncate(length + *outcome.as_ref().unwrap_or(&0));
    outcome
}
