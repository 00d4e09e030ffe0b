//! Compiles the programs in `tests/c` against the archive, and runs them.

#![cfg(unix)]

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// `cargo test` builds no static library, so this asks for one. The kernel is already compiled.
static ARCHIVE: LazyLock<PathBuf> = LazyLock::new(|| {
    let target = Path::new(SCRATCH).parent().unwrap();
    let (profile, directory) = if cfg!(debug_assertions) { ("dev", "debug") } else { ("release", "release") };
    run(Command::new(env!("CARGO"))
        .args(["build", "-p", "tensor_recovery_capi", "--profile", profile, "--target-dir"])
        .arg(target));
    target.join(directory).join("libtensor_recovery.a")
});

fn run(command: &mut Command) {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
}

fn compile_and_run(name: &str) {
    let program = Path::new(SCRATCH).join(name.replace('/', "_"));
    run(Command::new(env::var_os("CC").unwrap_or("cc".into()))
        .args(["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Iinclude"])
        .arg(format!("tests/c/{name}.c"))
        .arg(&*ARCHIVE)
        .args(["-lpthread", "-ldl", "-lm", "-o"])
        .arg(&program));
    run(&mut Command::new(program));
}

#[test]
fn smoke() {
    compile_and_run("smoke");
}

#[test]
fn bad_calls_are_refused_by_cause() {
    compile_and_run("refusals");
}

#[test]
fn each_limit_is_reached_and_not_passed() {
    compile_and_run("limits");
}

#[test]
fn eight_threads_agree_with_one() {
    compile_and_run("threads");
}

#[test]
fn a_caller_of_the_first_release_still_works() {
    compile_and_run("frozen/every_export");
}
