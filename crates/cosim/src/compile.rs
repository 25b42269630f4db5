//! Runs Verilator and the C++ compiler. Tools get fixed, relative file names or whole arguments,
//! never a shell or a makefile, so the cache may be at any path.

use crate::tools::{self, compiler, compiler_version, run, verilator_version};
use crate::{Build, Error, Result, WaveFormat, cache, shim};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

pub(crate) const LIBRARY: &str = "model.so";
pub(crate) const HEADER: &str = "Vtop.h";
pub(crate) const LINT: &str = "lint.txt";

/// Verilator 5.006 gets some trees of AND, OR and XOR wrong when it merges them, as in `fir`'s gates.
const VERILATOR_FLAGS: &str = "--cc --prefix Vtop --Mdir obj -O3 -Wall -Wno-DECLFILENAME -Wno-fatal \
    --x-assign fast --x-initial unique --no-timing --timescale-override 1ps/1ps --output-split 0 \
    -fno-const-bit-op-tree";
const CXX_FLAGS: &str =
    "-std=c++17 -w -fPIC -fvisibility=hidden -fno-stack-protector -DVM_COVERAGE=0 -DVM_SC=0";

const VCD_WRITER: &str = "verilated_vcd_c";
const SYSTEM_TASKS: &str = include_str!("system_tasks.h");

/// Small designs run briefly, so compile time matters more than speed.
const LARGE_DESIGN_BYTES: usize = 60_000;

/// For a large design. `-O2` runs a fifth faster and takes over twice as long to build, which
/// suits users' long runs but not tests.
const LARGE_OPTIMISATION: &str = if cfg!(debug_assertions) { "-O1" } else { "-O2" };
/// What the precompiled header is built with. GCC 12 can crash if it meets another level.
const HEADER_OPTIMISATION: &str = "-O1";

/// Statements in a function. Long ones run a fifth faster and take twice as long to build, or far
/// longer still for megabytes of gates.
fn function_length(build: &Build) -> &'static str {
    if cfg!(debug_assertions) || build.verilog.len() > 1 << 20 { "500" } else { "20000" }
}

/// Both tools' versions, which every cache key includes.
fn versions() -> Result<&'static str> {
    static VERSIONS: OnceLock<String> = OnceLock::new();
    if let Some(known) = VERSIONS.get() {
        return Ok(known);
    }
    let (verilator, compiler) = (verilator_version()?, compiler_version()?);
    Ok(VERSIONS.get_or_init(|| format!("{verilator}\n{compiler}\n{CXX_FLAGS}")))
}

struct Toolchain {
    cache: PathBuf,
    include: PathBuf,
}

impl Toolchain {
    fn cxx(&self, folder: &Path, optimisation: &str) -> Command {
        let mut command = compiler();
        command.current_dir(folder).args(CXX_FLAGS.split_whitespace()).arg(optimisation);
        command.arg("-I").arg(&self.include).arg("-I").arg(self.include.join("vltstd"));
        command
    }

    /// Part of Verilator's runtime, compiled once for all designs.
    fn runtime(&self, sources: &[&str]) -> Result<PathBuf> {
        let mut text: String =
            sources.iter().map(|name| format!("#include \"{name}.cpp\"\n")).collect();
        if sources == [VCD_WRITER] {
            text.insert_str(0, include_str!("wave_failure.h"));
        }
        let folder = cache::entry(&self.cache, "runtime", &[versions()?, &text], |folder| {
            write(&folder.join("runtime.cpp"), &text)?;
            run(self.cxx(folder, "-O1").args(["-c", "runtime.cpp"])).map(drop)
        })?;
        Ok(folder.join("runtime.o"))
    }

    /// Parsing `verilated.h` would otherwise take most of a small design's build.
    fn precompiled_header(&self) -> Result<PathBuf> {
        let folder = cache::entry(&self.cache, "header", &[versions()?], |folder| {
            write(&folder.join("common.h"), "#include \"verilated.h\"\n")?;
            run(self.cxx(folder, HEADER_OPTIMISATION).args(["-x", "c++-header", "common.h"]))
                .map(drop)
        })?;
        Ok(folder.join("common.h"))
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).map_err(Error::at(path))
}

/// The cache folder that holds the design's library, header and lint report.
pub(crate) fn compile(build: &Build, announce: impl FnOnce()) -> Result<PathBuf> {
    let cache = build.cache.clone().unwrap_or_else(cache::cache_folder);
    let length = function_length(build);
    let is_fst = build.waves == Some(WaveFormat::Fst);
    let libraries = if is_fst { tools::fst_libraries()? } else { vec![] };
    let (top, waves, linked) = (&build.top, build.waves, libraries.concat());
    let options = format!("{top:?} {waves:?} {VERILATOR_FLAGS} {length}{linked}");
    let key =
        [versions()?, shim::TEMPLATE, SYSTEM_TASKS, LARGE_OPTIMISATION, &options, &build.verilog];
    cache::entry(&cache, "model", &key, |folder| {
        if is_fst {
            tools::check_zlib()?;
            tools::check_lz4()?;
        }
        announce();
        let tools = Toolchain { cache: cache.clone(), include: tools::verilator_include()? };
        std::thread::scope(|scope| {
            let runtime = scope.spawn(|| runtime_objects(&tools, build.waves));
            verilate(build, folder)?;
            let objects = compile_sources(&tools, build, &folder.join("obj"))?;
            let mut link = compiler();
            link.current_dir(folder).args(["-shared", "-pthread", "-o", LIBRARY]).args(objects);
            link.args(runtime.join().expect("the runtime build does not panic")?);
            run(link.args(libraries))
        })?;
        fs::remove_dir_all(folder.join("obj")).map_err(Error::at(folder))
    })
}

fn runtime_objects(tools: &Toolchain, waves: Option<WaveFormat>) -> Result<Vec<PathBuf>> {
    let mut objects = vec![tools.runtime(&["verilated", "verilated_threads"])?];
    match waves {
        Some(WaveFormat::Vcd) => objects.push(tools.runtime(&[VCD_WRITER])?),
        Some(WaveFormat::Fst) => objects.push(tools.runtime(&["verilated_fst_c"])?),
        None => {}
    }
    Ok(objects)
}

fn verilate(build: &Build, folder: &Path) -> Result<()> {
    write(&folder.join("design.v"), &build.verilog)?;
    let mut verilator = Command::new("verilator");
    verilator.current_dir(folder).args(VERILATOR_FLAGS.split_whitespace()).arg("design.v");
    verilator.args(["--output-split-cfuncs", function_length(build)]);
    if let Some(top) = &build.top {
        verilator.args(["--top-module", top]);
    }
    verilator.args(build.waves.map(|format| match format {
        WaveFormat::Vcd => "--trace",
        WaveFormat::Fst => "--trace-fst",
    }));
    write(&folder.join(LINT), &String::from_utf8_lossy(&run(&mut verilator)?.stderr))?;
    let header = fs::read_to_string(folder.join("obj").join(HEADER)).map_err(Error::at(folder))?;
    write(&folder.join(HEADER), &header)?;
    write(&folder.join("obj/shim.cpp"), &shim::source(&header, build.waves))
}

/// One unit for a small design. A large one has two, built at once: the code that runs every
/// cycle, and the code that runs at start-up, which is not worth optimising.
fn compile_sources(tools: &Toolchain, build: &Build, folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(Error::at(folder))?;
    let mut sources: Vec<String> =
        entries.flatten().filter_map(|e| e.file_name().into_string().ok()).collect();
    sources.retain(|name| name.ends_with(".cpp"));
    sources.sort();
    let header = tools.precompiled_header()?;
    let unit = |name: &str, optimisation: &str, sources: Vec<String>| {
        let text: String =
            sources.iter().map(|source| format!("#include \"{source}\"\n")).collect();
        write(&folder.join(format!("{name}.cc")), &format!("{SYSTEM_TASKS}{text}"))?;
        let mut command = tools.cxx(folder, optimisation);
        if optimisation == HEADER_OPTIMISATION {
            command.arg("-include").arg(&header);
        }
        run(command.args(["-c", &format!("{name}.cc")]))?;
        Ok(folder.join(format!("{name}.o")))
    };
    if build.verilog.len() < LARGE_DESIGN_BYTES {
        return Ok(vec![unit("all", HEADER_OPTIMISATION, sources)?]);
    }
    let (slow, fast) = sources.into_iter().partition(|name| name.ends_with("Slow.cpp"));
    std::thread::scope(|scope| {
        let slow = scope.spawn(|| unit("slow", "-O0", slow));
        Ok(vec![
            unit("fast", LARGE_OPTIMISATION, fast)?,
            slow.join().expect("a compile does not panic")?,
        ])
    })
}
