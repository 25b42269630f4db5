//! Prints what Lacuna reads from a file.
//!
//! `show array FILE`, `show shape FILE`, `show text FILE` or `show labels FILE CLASSES SAMPLES`

use std::error::Error;
use std::process::ExitCode;

use lacuna_data::{read_array, read_labels, read_text};

fn show(arguments: &[&str]) -> Result<(), Box<dyn Error>> {
    match *arguments {
        [what @ ("array" | "shape"), path] => {
            let array = read_array(path)?;
            println!("{} {:?}", array.element(), array.shape());
            if what == "array" {
                array.iter().for_each(|value| println!("{value}"));
            }
        }
        ["text", path] => print!("{}", read_text(path)?),
        ["labels", path, classes, samples] => {
            println!("{:?}", read_labels(path, classes.parse()?, samples.parse()?)?)
        }
        _ => {
            return Err(
                "usage: show array|shape|text FILE, or show labels FILE CLASSES SAMPLES".into()
            );
        }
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
