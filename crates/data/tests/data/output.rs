use std::fs;

use lacuna_data::{
    check_array_output, check_folder_writable, check_writable, write_atomic, write_csv,
    write_files, write_folder,
};

use crate::{Scratch, refused};

#[test]
fn checks_leave_nothing_behind() {
    let scratch = Scratch::new();
    let kept = scratch.file("kept.npy", "old");
    check_array_output(&kept).unwrap();
    check_writable(scratch.path("new.html")).unwrap();
    check_folder_writable(scratch.path("a/b")).unwrap();
    refused(check_writable(scratch.path("a/y.npy")), "there is no folder");
    refused(check_writable(scratch.root()), "is a folder");
    refused(check_writable(scratch.path("new/")), "is a folder");
    refused(check_writable(scratch.path(&"x".repeat(300))), "cannot be written");
    refused(check_array_output(scratch.path("y.xls")), "must end in .npy");
    refused(check_folder_writable(&kept), "is a file");
    assert_eq!(scratch.listing(), ["kept.npy"]);
    assert_eq!(fs::read(kept).unwrap(), b"old");
}

#[test]
fn several_files_are_all_or_nothing() {
    let scratch = Scratch::new();
    let kept = scratch.file("kept.v", "old");
    let long = "x".repeat(300);
    refused(
        write_folder(scratch.root(), &[("kept.v", "new"), ("sub/b", "new"), (&long, "new")]),
        "cannot be written",
    );
    refused(
        write_folder(scratch.path("a/b"), &[("c.v", "new"), (&long, "new")]),
        "cannot be written",
    );
    refused(write_folder(scratch.path("a"), &[("../c.v", "new")]), "outside this folder");
    refused(write_files(&[(&kept, "one"), (&kept, "two")]), "two outputs");
    assert_eq!(scratch.listing(), ["kept.v"]);
    assert_eq!(fs::read(&kept).unwrap(), b"old");

    write_folder(scratch.root(), &[("kept.v", "new"), ("sub/b", "b")]).unwrap();
    assert_eq!(scratch.listing(), ["kept.v", "sub"]);
    assert_eq!(fs::read(kept).unwrap(), b"new");
    assert_eq!(fs::read(scratch.path("sub/b")).unwrap(), b"b");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_leaves_earlier_outputs_sound() {
    let scratch = Scratch::new();
    let kept = scratch.file("kept.npy", "old");
    let error = write_files(&[(kept.clone(), "new"), ("/dev/full".into(), "new")]).unwrap_err();
    assert!(error.to_string().starts_with("/dev/full: cannot be written"), "{error}");
    assert_eq!(scratch.listing(), ["kept.npy"]);
    assert_eq!(fs::read(kept).unwrap(), b"old");
}

#[cfg(unix)]
#[test]
fn permissions_links_and_descriptors_are_kept() {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::new();
    let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    let plain = scratch.file("plain", "");
    symlink("target", scratch.path("link")).unwrap();
    write_atomic(scratch.path("link"), "through").unwrap();
    assert_eq!(fs::read(scratch.path("target")).unwrap(), b"through");
    assert_eq!(mode("target"), mode("plain"));

    fs::set_permissions(&plain, fs::Permissions::from_mode(0o750)).unwrap();
    write_atomic(&plain, "one ").unwrap();
    assert_eq!(mode("plain"), 0o750);

    let redirected = fs::OpenOptions::new().append(true).open(&plain).unwrap();
    write_atomic(format!("/dev/fd/{}", redirected.as_raw_fd()), "two").unwrap();
    assert_eq!(fs::read(&plain).unwrap(), b"one two");

    fs::set_permissions(&plain, fs::Permissions::from_mode(0o444)).unwrap();
    refused(write_atomic(&plain, ""), "read-only");
}

#[test]
fn csv_fields_are_quoted_when_they_need_it() {
    let scratch = Scratch::new();
    write_csv(scratch.path("a.csv"), &["a,b", "\"c\""], [[u128::MAX, 0]]).unwrap();
    assert_eq!(
        fs::read_to_string(scratch.path("a.csv")).unwrap(),
        format!("\"a,b\",\"\"\"c\"\"\"\n{},0\n", u128::MAX)
    );
}
