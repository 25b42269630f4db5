//! Nothing on the way from a model file to an image needs the simulator or a test library.

use std::process::Command;

#[test]
fn the_compiler_and_the_isa_build_without_the_simulator() {
    for package in ["lacuna-compiler", "lacuna-isa"] {
        let tree = ["tree", "--offline", "--edges=normal", "--prefix=none", "--package", package];
        let output = Command::new(env!("CARGO")).args(tree).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let tree = String::from_utf8(output.stdout).unwrap();
        let names: Vec<_> = tree.lines().filter_map(|line| line.split(' ').next()).collect();
        assert_eq!(names[0], package);
        for unwanted in ["lacuna-cosim", "insta"] {
            assert!(!names.contains(&unwanted), "{package} depends on {unwanted}:\n{tree}");
        }
    }
}
