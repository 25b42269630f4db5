//! A waveform that appears whole or not at all.

use anyhow::{Context, Result, ensure};
use lacuna_cosim::WaveFormat;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Verilator writes into a folder beside the target, since a waveform may not fit in memory.
pub struct StagedWave {
    target: PathBuf,
    name: PathBuf,
    folder: tempfile::TempDir,
}

impl StagedWave {
    pub fn new(path: &Path) -> Result<Self> {
        lacuna_data::check_writable(path)?;
        let file = path.display();
        ensure!(
            WaveFormat::of(path).is_some(),
            "{file}: a waveform's name must end in .vcd or .fst"
        );
        ensure!(path.is_file() || !path.exists(), "{file}: a waveform needs a regular file");
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = tempfile::Builder::new()
            .prefix(".lacuna-")
            .tempdir_in(target.parent().unwrap_or(&target))
            .with_context(|| format!("{file}: cannot be written"))?;
        Ok(Self { target, name: path.file_name().unwrap_or_default().into(), folder })
    }

    /// Where the simulation is to write.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join(&self.name)
    }

    pub fn commit(self) -> Result<()> {
        // The FST writer does not say when it fails. If it filled the disk, this write fails too.
        File::create(self.folder.path().join("probe"))
            .and_then(|mut probe| probe.write_all(&[1; 1 << 16]).and_then(|()| probe.sync_data()))
            .and_then(|()| fs::rename(self.path(), &self.target))
            .with_context(|| format!("{}: cannot be written", self.target.display()))
    }
}
