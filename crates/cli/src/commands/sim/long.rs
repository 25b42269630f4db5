//! Long inputs: how long they may be, and a sign of life while they run.

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use lacuna_data::Array;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// In a file. A command holds several copies, as reals and as words, and must fit 4 GB.
pub const MOST_VALUES: usize = 1 << 25;

/// Refuses `array` if it makes more than `most` of `what`.
pub fn check_limit(array: &Array, count: usize, most: usize, what: &str) -> Result<()> {
    if count > most {
        bail!(array.error(format!("gives {count} {what}, over the limit of {most}; split it")));
    }
    Ok(())
}

/// Refuses more vectors or results than a matrix engine's command can hold.
pub fn check_vectors(array: &Array, vectors: usize, results_each: usize) -> Result<()> {
    check_limit(array, vectors, 1 << 20, "vectors")?;
    check_limit(array, vectors.saturating_mul(results_each), MOST_VALUES, "results")
}

/// Runs a simulation of about `cycles` under a progress bar, which is drawn on a terminal only.
/// With no estimate, the cycles are counted.
pub fn with_progress<T>(cycles: Option<usize>, simulate: impl FnOnce() -> T) -> T {
    let (bar, template) = match cycles {
        Some(cycles) => (ProgressBar::new(cycles as u64), "{bar:30} {percent}%, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} cycles, {elapsed}"),
    };
    if bar.is_hidden() {
        return simulate();
    }
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    let (running, ended) = channel::<()>();
    let start = lacuna_cosim::cycles_simulated();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                bar.set_position(lacuna_cosim::cycles_simulated() - start);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        simulate()
    })
}
