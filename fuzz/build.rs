//! Compiles the C side of the targets, which sees the library only through its header.

fn main() {
    println!("cargo::rerun-if-changed=c");
    println!("cargo::rerun-if-changed=../include/tensor_recovery.h");
    cc::Build::new()
        .files(["host", "problem", "answers", "blocks", "calls"].map(|name| format!("c/{name}.c")))
        .include("../include")
        .warnings_into_errors(true)
        .compile("host");
}
