//! Cuts matrix products and poolings into instructions, and runs them on the RTL.

use crate::Curve;
use crate::config::Nfu;
use crate::driver::{Driver, word};
use crate::instruction::{Instruction, MOST_PASSES, Operation};
use lacuna_cosim::Sim;

/// Work for the unit. Matrices and lists of vectors or windows lie row by row.
#[derive(Clone, Copy, Debug)]
pub enum Job<'a> {
    /// `weights` × each of `vectors`, divided by 2^`shift`.
    Product { weights: &'a [i16], columns: usize, vectors: &'a [i16], shift: u32 },
    /// The mean of each run of `window` values, less than one last place from the true mean.
    Mean { values: &'a [i16], window: usize },
    /// The largest of each run of `window` values.
    Max { values: &'a [i16], window: usize },
}

/// What the hardware did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    pub outputs: Vec<i16>,
    /// From the first instruction in to the last row out, with empty buffers at the start.
    pub cycles: u64,
    /// Products of the job, as a share of those that all multipliers could form in `cycles`.
    pub utilisation: f64,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Simulation(#[from] lacuna_cosim::Error),
}

/// Every job as a matrix that is swept `sweeps` times; a pooling's rows are its windows.
struct Plan<'a> {
    config: &'a Nfu,
    matrix: &'a [i16],
    columns: usize,
    vectors: &'a [i16],
    sweeps: usize,
    operation: Operation,
    shift: u32,
}

impl<'a> Plan<'a> {
    fn new(config: &'a Nfu, job: Job<'a>) -> Result<Self, Error> {
        let (matrix, columns, vectors, shift) = match job {
            Job::Product { weights, columns, vectors, shift } => (weights, columns, vectors, shift),
            Job::Mean { values, window } | Job::Max { values, window } => {
                (values, window, &[][..], 0)
            }
        };
        let is_product = matches!(job, Job::Product { .. });
        // A mean's factor is wider than an input, so half as many terms fit a sum.
        let most =
            if is_product { config.n * MOST_PASSES } else { config.n.min(16) * MOST_PASSES / 2 };
        let is_rows = |values: &[i16]| !values.is_empty() && values.len().is_multiple_of(columns);
        if !(1..=most).contains(&columns) {
            let (what, n) = (if is_product { "a row" } else { "a window" }, config.n);
            return Err(Error::Input(format!(
                "{what} has {columns} values; n={n} takes 1 to {most}"
            )));
        } else if !is_rows(matrix) || (is_product && !is_rows(vectors)) {
            return Err(Error::Input(format!("the values do not form whole rows of {columns}")));
        } else if shift > 63 {
            return Err(Error::Input(format!("the shift is {shift}; the most is 63")));
        }
        let (operation, shift) = match job {
            Job::Product { .. } => (Operation::Product, shift),
            Job::Max { .. } => (Operation::Max, 0),
            Job::Mean { .. } => {
                let shift = 16 + columns.next_power_of_two().ilog2();
                let factor = (f64::from(shift).exp2() / columns as f64).round() as u32;
                (Operation::Mean { factor }, shift)
            }
        };
        let sweeps = (vectors.len() / columns).max(1);
        Ok(Self { config, matrix, columns, vectors, sweeps, operation, shift })
    }

    fn outputs(&self) -> usize {
        self.matrix.len() / self.columns
    }

    /// n values of row `index` of `values`, from `pass` × n on, with zeros past the edges.
    fn piece(&self, values: &'a [i16], index: usize, pass: usize) -> impl Iterator<Item = i16> {
        let row = values.chunks(self.columns).nth(index).unwrap_or_default();
        let n = self.config.n;
        (pass * n..(pass + 1) * n).map(move |column| row.get(column).copied().unwrap_or(0))
    }

    /// Queues the instruction for one sweep's rows from `first` on, and the operands that its
    /// buffers do not hold yet.
    fn send(&self, driver: &mut Driver, sweep: usize, first: usize, activate: bool) {
        let Nfu { n, input_rows, weight_rows, output_rows, .. } = *self.config;
        let (passes, all_rows) = (self.columns.div_ceil(n), self.outputs().div_ceil(n));
        let rows = output_rows.min(all_rows - first);
        let inputs_stay = passes <= input_rows;
        let weights_stay = rows == all_rows && passes * rows <= weight_rows;
        let instruction = Instruction {
            operation: self.operation,
            passes,
            rows,
            lanes: self.columns - (passes - 1) * n,
            keep_inputs: inputs_stay && first + rows < all_rows,
            keep_weights: weights_stay && sweep + 1 < self.sweeps,
            resume: false,
            emit: true,
            shift: self.shift,
            activate,
        };
        driver.instructions.send([instruction.encode()]);
        if first == 0 || !inputs_stay {
            let row = |pass| word(&self.piece(self.vectors, sweep, pass).collect::<Vec<_>>());
            driver.inputs.send((0..instruction.input_rows()).map(row));
        }
        if sweep == 0 || !weights_stay {
            let block = |index: usize| {
                let (pass, top) = (index / rows, (first + index % rows) * n);
                let pieces =
                    (top..top + n).flat_map(|output| self.piece(self.matrix, output, pass));
                word(&pieces.collect::<Vec<_>>())
            };
            driver.weights.send((0..instruction.blocks()).map(block));
        }
    }
}

impl Nfu {
    /// Resets `sim`, a simulation of this block, and runs `job` on it, through `curve` if given.
    pub fn run(&self, sim: &mut Sim, job: Job, curve: Option<&Curve>) -> Result<Run, Error> {
        let plan = Plan::new(self, job)?;
        if curve.is_some_and(|curve| curve.0.len() != self.segments) {
            return Err(Error::Input(format!("the curve must have {} segments", self.segments)));
        }
        // Kept operands let an instruction work for long with nothing moving at the ports.
        sim.watchdog((2 * MOST_PASSES * self.output_rows) as u64);
        let mut driver = Driver::new(sim, self.n, false);
        driver.reset(sim)?;
        curve.map(|curve| driver.load(sim, curve)).transpose()?;

        let rows = plan.outputs().div_ceil(self.n);
        let firsts = |sweep| (0..rows).step_by(self.output_rows).map(move |first| (sweep, first));
        let mut steps = (0..plan.sweeps).flat_map(firsts);
        let (start, mut padded) = (sim.cycle(), Vec::new());
        while padded.len() < plan.sweeps * rows * self.n {
            // Operands are made only as the instruction queue has room, to bound memory.
            if driver.instructions.pending() == 0
                && let Some((sweep, first)) = steps.next()
            {
                plan.send(&mut driver, sweep, first, curve.is_some());
            }
            padded.extend(driver.step(sim)?.into_iter().flat_map(|(row, _)| row));
        }
        let cycles = sim.cycle() - start;
        let products = plan.sweeps * plan.matrix.len();
        let outputs = padded.chunks(rows * self.n).flat_map(|sweep| &sweep[..plan.outputs()]);
        Ok(Run {
            outputs: outputs.copied().collect(),
            cycles,
            utilisation: products as f64 / (cycles as f64 * self.multipliers() as f64),
        })
    }
}
