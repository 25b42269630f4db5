//! `lacuna sim booth`.

use super::long::{MOST_VALUES, with_progress};
use super::operands::{pairs, shape_of_pairs, start};
use crate::formats::{InputFormat, write_array};
use crate::output::Output;
use crate::settings::SettingsArgs;
use lacuna_booth::Booth;
use lacuna_data::{Array, Purpose};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  lacuna sim booth --set radix=4 --input pairs.csv --output products.csv"
)]
pub struct Args {
    /// Signed whole numbers, a and b in each row
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The products; those beyond 64 bits need a text format
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let (booth, block) = self.settings.config::<Booth>()?;
        lacuna_data::check_array_output(&self.output)?;
        // The driver queues every pair as a word.
        let reader = self.format.reader(Purpose::Rows(2)).at_most(MOST_VALUES / 2);
        let array = reader.signed(booth.width()).read(&self.input)?;
        let shape = shape_of_pairs(&array)?;
        let limit = 1 << (booth.width() - 1);
        let operands = pairs(&array.to_integers_in(-limit..=limit - 1)?);

        let mut sim = start(&block)?;
        let steps = booth.width().div_ceil(block.settings.number("radix") / 2);
        let cycles = operands.len() * (steps + 2);
        let products = with_progress(Some(cycles), || booth.multiply(&mut sim, &operands))?;
        let narrow: Result<Vec<i64>, _> = products.iter().map(|&wide| wide.try_into()).collect();
        let results = match narrow {
            Ok(narrow) => Array::new(&shape, &narrow),
            Err(_) => Array::new(&shape, &products),
        };
        write_array(&self.output, &results)?;
        let (count, cycles) = (products.len(), sim.cycle() - 1);
        let text = format!("products: {count}\ncycles: {cycles}");
        output.print(json!({"results": count, "cycles": cycles}), &text)
    }
}
