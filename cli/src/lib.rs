//! The file readers and the netlist importer of the `tensor-recovery` tool, as a library so that they can be fuzzed.
//!
//! Nothing here is stable: any release may change it.

#![doc(hidden)]
#![forbid(unsafe_code)]

pub mod netlist;
pub mod read;
