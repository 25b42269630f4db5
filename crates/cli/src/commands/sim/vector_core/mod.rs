//! `lacuna sim vector-core`.

mod memory;
mod trap;

use super::long::with_progress;
use super::operands::start;
use crate::formats::{self, InputFormat};
use crate::output::{CheckFailed, Output, check_unread};
use crate::program::Definitions;
use crate::settings::SettingsArgs;
use anyhow::{Result, bail, ensure};
use lacuna_vector_core::{End, Host, Run, VectorCore};
use lacuna_vector_isa::asm::Program;
use lacuna_vector_isa::{Machine, Options, Stop, disassemble};
use memory::Image;
use serde_json::json;
use std::path::PathBuf;

/// A trace is held in memory until the run ends.
const MOST_TRACED_CYCLES: u64 = 10_000_000;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna sim vector-core --program softmax.s --define ROWS=1 --input x.csv --output y.csv
  lacuna sim vector-core --program mine.s --input before.bin --output after.bin --trace trace.csv

A trap, or the cycle limit, gives exit status 1.")]
pub struct Args {
    /// Source, or a program from `lacuna asm`
    #[arg(long, value_name = "FILE")]
    program: PathBuf,
    /// A file for each `.input` of the program, or a .npz with their names. If it has none, the
    /// memory from address 0
    #[arg(long, value_name = "FILE", num_args = 1..)]
    input: Vec<PathBuf>,
    /// The program's `.output`; several need .npz. If it has none, the whole memory
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write each instruction with its cycle, even if the program does not reach its halt
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// Stop a program that has not ended by then
    #[arg(long, value_name = "CYCLES", default_value_t = 1_000_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    cycle_limit: u64,
    #[command(flatten)]
    definitions: Definitions,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    format: InputFormat,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let (core, block) = self.settings.config::<VectorCore>()?;
        let (options, (program, _)) = (core.options(), self.definitions.read(&self.program)?);
        self.check(&program, options)?;
        let image = Image::read(&program, options.memory_bytes, &self.input, &self.format)?;

        let mut sim = start(&block)?;
        let mut host = Host::new(&core, &mut sim)?;
        host.trace = self.trace.is_some();
        host.load_program(0, &program.words)?;
        host.write(0, &image.bytes)?;
        let run = with_progress(None, || host.run(0, self.cycle_limit))?;
        let memory = host.read(0, options.memory_bytes)?;
        compare(&program, options, &image, &run, &memory)?;

        let mut files = Vec::new();
        if let Some(path) = self.output.as_ref().filter(|_| run.end == End::Halted) {
            let results = image.results(&program, &memory);
            let named: Vec<_> = results.iter().map(|(name, array)| (*name, array)).collect();
            files.push((path, formats::encode(path, &named)?));
        }
        files.extend(self.trace.iter().map(|path| (path, trace(&program, &run).into_bytes())));
        lacuna_data::write_files(&files)?;
        self.report(output, &program, options, &run)
    }

    fn check(&self, program: &Program, options: Options) -> Result<()> {
        self.output.iter().try_for_each(|path| memory::check_output(program, path))?;
        self.trace.iter().try_for_each(lacuna_data::check_writable)?;
        check_unread(
            self.output.iter().chain(&self.trace),
            self.input.iter().chain([&self.program]),
        )?;
        ensure!(
            self.trace.is_none() || self.cycle_limit <= MOST_TRACED_CYCLES,
            "with --trace, the greatest --cycle-limit is {MOST_TRACED_CYCLES}"
        );
        for (needed, present, what, parameter) in [
            (program.words.len(), options.program_words, "instructions", "program_words"),
            (program.memory_bytes(), options.memory_bytes, "bytes of memory", "memory_kib"),
        ] {
            ensure!(
                needed <= present,
                "{}: needs {needed} {what}, and the core holds {present}; raise `{parameter}`",
                self.program.display()
            );
        }
        Ok(())
    }

    fn report(&self, output: Output, program: &Program, options: Options, run: &Run) -> Result<()> {
        let Run { cycles, instructions, reads, writes, .. } = run;
        let (end, trap, failure) = match run.end {
            End::Halted => ("halt", None, None),
            End::Trapped(at) => (
                "trap",
                Some(trap::document(program, at)),
                Some(trap::message(program, options, at)),
            ),
            _ => {
                let advice = "look at --trace, or raise --cycle-limit";
                ("cycle limit", None, Some(format!("no halt within {cycles} cycles; {advice}")))
            }
        };
        let document = json!({
            "end": end, "trap": trap, "cycles": cycles, "instructions": instructions,
            "reads": reads, "writes": writes,
        });
        let text = format!(
            "cycles: {cycles}\ninstructions: {instructions}\n64-bit reads: {reads}\n64-bit writes: {writes}"
        );
        output.print(document, &text)?;
        let file = self.program.display();
        failure.map_or(Ok(()), |failure| bail!(CheckFailed(format!("{file}: {failure}"))))
    }
}

/// Checks the RTL against the golden model.
fn compare(
    program: &Program,
    options: Options,
    image: &Image,
    run: &Run,
    memory: &[u8],
) -> Result<()> {
    if run.end == End::OutOfCycles {
        return Ok(());
    }
    let mut machine = Machine::new(options, &program.words);
    machine.memory.copy_from_slice(&image.bytes);
    let end = match machine.run(run.cycles) {
        Ok(_) => End::Halted,
        Err(Stop::Trap(trap)) => End::Trapped(trap),
        Err(_) => End::OutOfCycles,
    };
    let difference = match memory.iter().zip(&machine.memory).position(|(rtl, model)| rtl != model)
    {
        _ if end != run.end => format!("in their ends, {:?} and {end:?}", run.end),
        Some(address) => format!("at byte {address}"),
        None => return Ok(()),
    };
    bail!(CheckFailed(format!("the RTL and the golden model differ {difference}")))
}

fn trace(program: &Program, run: &Run) -> String {
    let columns = |(address, &word): (usize, &u32)| {
        let line = program.lines.get(address).map(usize::to_string).unwrap_or_default();
        format!("{address},{line},\"{}\"", disassemble(word))
    };
    let columns: Vec<String> = program.words.iter().enumerate().map(columns).collect();
    let rows = run.retired.iter().map(|each| format!("{},{}\n", each.cycle, columns[each.pc]));
    std::iter::once("cycle,address,line,instruction\n".into()).chain(rows).collect()
}
