//! Names the shared library after the ABI's version.

/// The ABI only grows, so this stays as it is when the package's version changes.
const SONAME: &str = "libtensor_recovery.so.1";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");
    }
}
