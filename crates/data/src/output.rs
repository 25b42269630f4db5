//! Files are written whole or not at all: staged beside their targets, then renamed into place.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result};

/// Replaces `path` in one step. Its folder must exist. Devices and pipes are written directly.
pub fn write_atomic(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_files(&[(path, bytes)])
}

/// Writes all the files, or leaves every one as it was. Their folders must exist.
pub fn write_files(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> Result<()> {
    let files: Vec<_> = files.iter().map(|(path, bytes)| (path.as_ref(), bytes.as_ref())).collect();
    write_all(&files)
}

/// [`write_files`] for relative names inside `folder`. Makes the folders needed, and removes them on failure.
pub fn write_folder(
    folder: impl AsRef<Path>,
    files: &[(impl AsRef<Path>, impl AsRef<[u8]>)],
) -> Result<()> {
    let folder = folder.as_ref();
    let mut made = NewFolders::default();
    made.create(folder)?;
    let mut placed = Vec::new();
    for (name, bytes) in files {
        let name = name.as_ref();
        if !name.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Error::new(
                folder,
                format!("the file name {name:?} leads outside this folder"),
            ));
        }
        let path = folder.join(name);
        made.create(parent(&path))?;
        placed.push((path, bytes));
    }
    write_files(&placed)?;
    made.0.clear();
    Ok(())
}

/// Checks that [`write_atomic`] could write `path` now, and leaves nothing behind.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    // Opening a pipe would wait for its reader, and closing it would end the reader's input.
    if is_stream(path) { Ok(()) } else { Staged::new(path, &[]).map(drop) }
}

/// Checks that [`write_folder`] could write into `folder` now, and leaves nothing behind.
pub fn check_folder_writable(folder: impl AsRef<Path>) -> Result<()> {
    let folder = folder.as_ref();
    let mut made = NewFolders::default();
    made.create(folder)?;
    temporary_in(folder).map(drop).map_err(|error| unwritable(folder, error))
}

pub(crate) fn is_stream(path: &Path) -> bool {
    // These lead to a regular file when the shell redirects them, and it must not be replaced.
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|alias| path.starts_with(alias))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn write_all(files: &[(&Path, &[u8])]) -> Result<()> {
    let (streams, files): (Vec<_>, Vec<_>) =
        files.iter().copied().partition(|(path, _)| is_stream(path));
    let mut staged: Vec<Staged> = Vec::new();
    for (path, bytes) in files {
        let file = Staged::new(path, bytes)?;
        if staged.iter().any(|earlier| earlier.target == file.target) {
            return Err(Error::new(path, "is named for two outputs; give each its own file"));
        }
        staged.push(file);
    }
    for (path, bytes) in streams {
        write_stream(path, bytes).map_err(|error| unwritable(path, error))?;
    }
    let mut replaced = Vec::new();
    for file in staged {
        match file.commit() {
            Ok(undo) => replaced.push(undo),
            Err(error) => {
                replaced.into_iter().for_each(Undo::restore);
                return Err(error);
            }
        }
    }
    Ok(())
}

fn write_stream(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if path == Path::new("/dev/stdout") {
        // Opening it anew would not share a file position with what the program prints.
        let mut stdout = io::stdout().lock();
        return stdout.write_all(bytes).and_then(|()| stdout.flush());
    }
    OpenOptions::new().append(true).open(path)?.write_all(bytes)
}

struct Staged<'a> {
    path: &'a Path,
    /// Where `path` leads once links are followed, so that a link stays a link.
    target: PathBuf,
    temporary: TempPath,
}

impl<'a> Staged<'a> {
    fn new(path: &'a Path, bytes: &[u8]) -> Result<Self> {
        let failed = |error| unwritable(path, error);
        if path.as_os_str().is_empty() {
            return Err(Error::new(path, "the output path is empty"));
        }
        let linked = follow_links(path);
        let name = linked.file_name().filter(|_| {
            !path.is_dir() && !path.to_string_lossy().ends_with(std::path::is_separator)
        });
        let name = name.ok_or_else(|| Error::new(path, "is a folder; give the name of a file"))?;
        let folder = parent(&linked);
        if !folder.is_dir() {
            return Err(Error::new(
                path,
                format!("cannot be written: there is no folder {}", folder.display()),
            ));
        }
        let folder = folder.canonicalize().map_err(failed)?;
        let target = folder.join(name);
        let permissions = match fs::metadata(&target) {
            Ok(existing) if existing.permissions().readonly() => {
                return Err(Error::new(path, "is read-only"));
            }
            Ok(existing) => Some(existing.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(failed(error)),
        };
        let (mut file, temporary) = temporary_in(&folder).map_err(failed)?.into_parts();
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(permissions);
        }
        // A full disk may show only when the data is flushed.
        file.write_all(bytes).and_then(|()| file.sync_data()).map_err(failed)?;
        Ok(Self { path, target, temporary })
    }

    fn commit(self) -> Result<Undo> {
        let existed = self.target.exists();
        let backup =
            hidden().make_in(parent(&self.target), |backup| fs::hard_link(&self.target, backup));
        self.temporary
            .persist(&self.target)
            .map_err(|failure| unwritable(self.path, failure.error))?;
        Ok(Undo {
            target: self.target,
            existed,
            backup: backup.ok().map(NamedTempFile::into_temp_path),
        })
    }
}

/// Takes back one rename when a later one fails.
struct Undo {
    target: PathBuf,
    existed: bool,
    backup: Option<TempPath>,
}

impl Undo {
    fn restore(self) {
        if let Some(backup) = self.backup {
            let _ = backup.persist(&self.target);
        } else if !self.existed {
            let _ = fs::remove_file(&self.target);
        }
    }
}

/// Folders to remove on drop, outermost first.
#[derive(Default)]
struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    fn create(&mut self, folder: &Path) -> Result<()> {
        let mut path = PathBuf::new();
        for part in folder.components() {
            path.push(part);
            if path.is_dir() {
                continue;
            }
            match fs::create_dir(&path) {
                Ok(()) => self.0.push(path.clone()),
                // Another process made it first.
                Err(_) if path.is_dir() => {}
                Err(_) if path.exists() => {
                    return Err(Error::new(path, "is a file, but a folder is needed"));
                }
                Err(error) => return Err(unwritable(folder, error)),
            }
        }
        Ok(())
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        for folder in self.0.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".lacuna-");
    builder
}

/// Created like any other file, so that the umask sets its permissions.
fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    hidden().make_in(folder, |path| fs::File::create_new(path))
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let hops = std::iter::successors(Some(path.to_owned()), |link| {
        Some(parent(link).join(fs::read_link(link).ok()?))
    });
    hops.take(MOST_LINKS).last().unwrap_or_default()
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(path: &Path, error: io::Error) -> Error {
    Error::new(path, format!("cannot be written: {error}"))
}
