//! The build cache: folders named by a content hash, which appear whole or not at all.

use crate::Error;
use sha2::{Digest, Sha256};
use std::fs;
use std::path::{Path, PathBuf};

/// `LACUNA_CACHE`, or `lacuna` in the user's cache folder. It is always safe to delete.
pub fn cache_folder() -> PathBuf {
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let folder = variable("LACUNA_CACHE").unwrap_or_else(|| {
        let home = || std::env::home_dir().unwrap_or_else(std::env::temp_dir).join(".cache");
        variable("XDG_CACHE_HOME").unwrap_or_else(home).join("lacuna")
    });
    std::path::absolute(&folder).unwrap_or(folder)
}

/// The folder for `key` in [`cache_folder`], which `fill` makes if no thread or process has yet.
pub fn cached<E: From<Error>>(
    kind: &str,
    key: &[&str],
    fill: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<PathBuf, E> {
    entry(&cache_folder(), kind, key, fill)
}

pub(crate) fn entry<E: From<Error>>(
    cache: &Path,
    kind: &str,
    key: &[&str],
    fill: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<PathBuf, E> {
    let mut hash = Sha256::new();
    for part in key {
        hash.update(part.len().to_le_bytes());
        hash.update(part);
    }
    let folder = cache.join(format!("{kind}-{:.32x}", hash.finalize()));
    if folder.is_dir() {
        return Ok(folder);
    }
    let unwritable = |cause| Error::Cache { path: cache.into(), cause };
    fs::create_dir_all(cache).map_err(unwritable)?;
    // The system drops this lock when its holder dies, so an interrupted build blocks nobody.
    let lock_path = folder.with_extension("lock");
    let lock = fs::File::create(&lock_path).map_err(unwritable)?;
    lock.lock().map_err(Error::at(&lock_path))?;
    if !folder.is_dir() {
        remove_abandoned(&folder);
        let prefix = folder.with_extension("partial");
        let scratch = tempfile::Builder::new()
            .prefix(prefix.file_name().unwrap_or_default())
            .tempdir_in(cache)
            .map_err(unwritable)?;
        fill(scratch.path())?;
        fs::rename(scratch.path(), &folder).map_err(Error::at(&folder))?;
    }
    // Whoever still waits on the old file will find the folder.
    let _ = fs::remove_file(&lock_path);
    Ok(folder)
}

/// Clears what interrupted builds of this entry left. The caller holds its lock.
fn remove_abandoned(folder: &Path) {
    let prefix = folder.with_extension("partial");
    let siblings = folder.parent().and_then(|cache| fs::read_dir(cache).ok());
    for sibling in siblings.into_iter().flatten().flatten().map(|entry| entry.path()) {
        if sibling.as_os_str().as_encoded_bytes().starts_with(prefix.as_os_str().as_encoded_bytes())
        {
            let _ = fs::remove_dir_all(sibling);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn racing_threads_fill_a_cold_entry_once() {
        let cache = tempfile::tempdir().unwrap();
        let fills = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let folder = entry(cache.path(), "test", &["key"], |scratch| {
                        fills.fetch_add(1, Ordering::SeqCst);
                        std::thread::sleep(std::time::Duration::from_millis(50));
                        fs::write(scratch.join("result"), "done").map_err(Error::at(scratch))
                    });
                    assert_eq!(fs::read(folder.unwrap().join("result")).unwrap(), b"done");
                });
            }
        });
        assert_eq!(fills.into_inner(), 1);
    }

    #[test]
    fn a_failed_or_abandoned_build_leaves_no_entry() {
        let cache = tempfile::tempdir().unwrap();
        let mut abandoned = PathBuf::new();
        let failed = entry(cache.path(), "test", &["key"], |scratch| {
            abandoned = scratch.into();
            Err(Error::Tool { tool: "c++".into(), log: "disk full".into() })
        });
        assert!(failed.is_err());
        fs::create_dir(&abandoned).unwrap();
        let folder = entry(cache.path(), "test", &["key"], |_| Ok::<_, Error>(())).unwrap();
        let left: Vec<_> = fs::read_dir(cache.path()).unwrap().map(|e| e.unwrap().path()).collect();
        assert_eq!(left, [folder]);
    }
}
