//! Finds Verilator and the C++ compiler, and says what is missing.

use crate::{Error, Result};
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

/// A system library that Verilator's FST writer may need.
struct Library {
    header: &'static str,
    link: &'static str,
    missing: &'static str,
    package: &'static str,
}

const ZLIB: Library = Library {
    header: "zlib.h",
    link: "-lz",
    missing: "zlib, for FST files,",
    package: "zlib1g-dev",
};
const LZ4: Library = Library {
    header: "lz4.h",
    link: "-llz4",
    missing: "LZ4, for this Verilator's FST files,",
    package: "liblz4-dev",
};

impl Library {
    fn check(&self) -> Result<()> {
        run(compiler().args(["-x", "c++", "-E", "-include", self.header, "-"])).map(drop)
    }

    /// Whether a compiler's or a linker's `log` says that this is not installed.
    fn is_missed_in(&self, log: &str) -> bool {
        let mut complaints = log.lines().filter(|line| {
            ["No such file", "not found", "cannot find"].iter().any(|words| line.contains(words))
        });
        complaints.any(|line| {
            line.split([' ', ':', '\'']).any(|word| word == self.header || word == self.link)
        })
    }
}

pub(crate) fn compiler() -> Command {
    Command::new(std::env::var_os("CXX").filter(|name| !name.is_empty()).unwrap_or("c++".into()))
}

pub(crate) fn run(command: &mut Command) -> Result<Output> {
    let tool = command.get_program().to_string_lossy().into_owned();
    // The messages are read below, so they must not be translated.
    match command.env("LC_ALL", "C").output() {
        Ok(output) if output.status.success() => Ok(output),
        Ok(output) => {
            let log = String::from_utf8_lossy(&output.stderr);
            if let Some(library) = [ZLIB, LZ4].iter().find(|library| library.is_missed_in(&log)) {
                let (tool, packages) = (library.missing.into(), library.package);
                return Err(Error::MissingTool { tool, packages });
            }
            let errors = log.lines().skip_while(|line| !line.to_lowercase().contains("error"));
            let errors: Vec<&str> = errors.take(20).collect();
            Err(Error::Tool {
                tool,
                log: if errors.is_empty() { output.status.to_string() } else { errors.join("\n") },
            })
        }
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
            Err(Error::MissingTool { tool, packages: "verilator g++ make" })
        }
        Err(cause) => Err(Error::Tool { tool, log: cause.to_string() }),
    }
}

fn stdout(command: &mut Command) -> Result<String> {
    Ok(String::from_utf8_lossy(&run(command)?.stdout).trim().to_owned())
}

/// The folder of Verilator's runtime.
pub(crate) fn verilator_include() -> Result<PathBuf> {
    let root = stdout(Command::new("verilator").args(["--getenv", "VERILATOR_ROOT"]))?;
    Ok(PathBuf::from(root).join("include"))
}

fn runtime_file(name: &str) -> Result<String> {
    let path = verilator_include()?.join(name);
    fs::read_to_string(&path).map_err(Error::at(&path))
}

/// The version of Verilator, or why it is missing or too old.
pub fn verilator_version() -> Result<String> {
    let mut banner = stdout(Command::new("verilator").arg("--version"))?;
    // The build on PyPI leaves its name and number out, but its runtime has them.
    if !banner.starts_with("Verilator") {
        let config = runtime_file("verilated_config.h")?;
        let number =
            config.lines().find_map(|line| line.strip_prefix("#define VERILATOR_VERSION "));
        banner = format!("Verilator {} {banner}", number.unwrap_or("?").trim_matches('"'));
    }
    let major = banner.split([' ', '.']).nth(1).and_then(|major| major.parse().ok());
    if major.is_some_and(|major: u32| major < 5) {
        return Err(Error::Tool { tool: banner, log: "Verilator 5 or later is needed".into() });
    }
    Ok(banner)
}

/// The version of the C++ compiler: `CXX`, or `c++`.
pub fn compiler_version() -> Result<String> {
    stdout(compiler().arg("--version"))
}

/// Older Verilators bring a copy of LZ4, and recent ones link the system's.
fn needs_lz4() -> Result<bool> {
    Ok(runtime_file("verilated.mk")?.contains(LZ4.link))
}

/// The linker's options for a model that writes FST.
pub(crate) fn fst_libraries() -> Result<Vec<&'static str>> {
    Ok(needs_lz4()?.then_some(LZ4.link).into_iter().chain([ZLIB.link]).collect())
}

/// Fails unless the compiler finds zlib, which FST waveforms need.
pub fn check_zlib() -> Result<()> {
    ZLIB.check()
}

/// Internal to Lacuna. Whether FST waveforms need the system's LZ4; fails if it is then missing.
#[doc(hidden)]
pub fn check_lz4() -> Result<bool> {
    if needs_lz4()? { LZ4.check().map(|()| true) } else { Ok(false) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_header_or_library_is_told_from_other_errors() {
        for (log, missed) in [
            ("w.cpp:18:10: fatal error: lz4.h: No such file or directory", [false, true]),
            ("w.cpp:19:10: fatal error: 'zlib.h' file not found", [true, false]),
            ("/usr/bin/ld: cannot find -llz4: No such file or directory", [false, true]),
            ("/usr/bin/ld: cannot find -lz", [true, false]),
            ("In file included from zlib.h:34:\nerror: expected ';'", [false, false]),
        ] {
            assert_eq!([ZLIB, LZ4].map(|library| library.is_missed_in(log)), missed, "{log}");
        }
    }
}
