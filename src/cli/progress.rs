//! The progress bar. It appears only when the screen has been still for a while, so short runs and
//! runs that print never show it.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use twigq::Progress;

const PATIENCE: Duration = Duration::from_millis(500);
const BAR: &str = "{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left";

#[derive(Default)]
pub struct Meter(Mutex<State>);

#[derive(Default)]
struct State {
    bar: Option<ProgressBar>,
    /// When work was first reported after the last output.
    still_since: Option<Instant>,
    /// The last output left a line unfinished, which a bar would overwrite.
    within_line: bool,
}

impl Meter {
    pub fn show(&self, progress: Progress) {
        // A stream has no end to measure against, and may be a `tail -f` that is just waiting.
        let template = if progress.total_bytes.is_some() { BAR } else { "{bytes} read" };
        let mut state = self.lock();
        if state.within_line
            || state.still_since.get_or_insert_with(Instant::now).elapsed() < PATIENCE
        {
            return;
        }
        let bar = state.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            let bar = ProgressBar::no_length().with_style(style).with_position(progress.bytes);
            bar.reset_eta();
            bar
        });
        bar.update(|bar| {
            progress.total_bytes.into_iter().for_each(|total| bar.set_len(total));
            bar.set_pos(progress.bytes);
        });
    }

    pub fn clear(&self) {
        self.lock().clear();
    }

    /// Takes the bar down and writes to the screen that it was on.
    pub fn write(&self, bytes: &[u8], screen: &mut impl Write) -> io::Result<()> {
        let mut state = self.lock();
        state.clear();
        state.within_line = bytes.last().map_or(state.within_line, |&last| last != b'\n');
        screen.write_all(bytes)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn clear(&mut self) {
        self.still_since = None;
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
