//! A scratch folder in which to run the binary.

use std::path::PathBuf;
use std::process::Command;

pub struct Scratch(tempfile::TempDir);

/// A finished run.
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

#[allow(dead_code)]
impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds `digits.tflite`, `samples.npy`, `labels.txt` and `expected.npy`, and the first sample
    /// alone as `one.bin`.
    pub fn with_digits() -> Self {
        let scratch = Self::new();
        for name in ["digits.tflite", "samples.npy", "labels.txt", "expected.npy"] {
            std::fs::copy(repository("examples/digits").join(name), scratch.path(name)).unwrap();
        }
        scratch.write("one.bin", &scratch.array("samples.npy").le_bytes()[..28 * 28]);
        scratch
    }

    pub fn array(&self, name: &str) -> lacuna_data::Array {
        lacuna_data::read_array(self.path(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The names in `folder`, sorted.
    pub fn listing(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Requires exit status 2 with `cause` in the message, and that no file appears.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) -> Run {
        let before = self.listing(".");
        let run = self.lacuna(arguments).fails(2, cause);
        assert_eq!(self.listing("."), before, "{arguments}");
        run
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, set to run in this folder.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lacuna"));
        command.current_dir(self.0.path());
        command
    }

    /// Runs `lacuna` with `arguments`, which are split at spaces.
    pub fn lacuna(&self, arguments: &str) -> Run {
        Run::of(self.command().args(arguments.split_whitespace()))
    }
}

#[allow(dead_code)]
impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Requires success, and gives standard output.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Requires success, and gives the document that `--json` printed.
    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.succeeds()).unwrap()
    }

    /// Requires the exit `status`, and an error message that contains `cause`.
    #[track_caller]
    pub fn fails(self, status: i32, cause: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        assert!(self.stderr.contains(cause), "expected {cause:?} in: {}", self.stderr);
        self
    }
}

/// A path from the top of the repository.
pub fn repository(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}
