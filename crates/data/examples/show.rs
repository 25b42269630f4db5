//! Prints what Lacuna reads from a file, and on standard error what it assumed.

use std::error::Error;
use std::process::ExitCode;

use lacuna_data::{ArrayOptions, Purpose, ValueType};
use lacuna_data::{read_array_as, read_labels, read_model, read_text};

const USAGE: &str =
    "usage: show array|signal|list|shape|text|model FILE, or show labels FILE CLASSES SAMPLES";

fn show(arguments: &[&str]) -> Result<(), Box<dyn Error>> {
    match *arguments {
        [what @ ("array" | "signal" | "list" | "shape"), path] => {
            let mut options = ArrayOptions::default();
            options.word_type = Some(ValueType::signed(16));
            options.purpose = match what {
                "signal" => Purpose::Signal,
                "list" => Purpose::List,
                _ => Purpose::Matrix,
            };
            let array = read_array_as(path, &options)?;
            array.remarks().warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            println!("{} {:?}", array.element(), array.shape());
            if what != "shape" {
                array.iter().for_each(|value| println!("{value}"));
            }
        }
        ["text", path] => print!("{}", read_text(path)?),
        ["model", path] => println!("{}", read_model(path)?.escape_ascii()),
        ["labels", path, classes, samples] => {
            println!("{:?}", read_labels(path, classes.parse()?, samples.parse()?)?)
        }
        _ => return Err(USAGE.into()),
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match show(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
