//! The largest problems that the kernel accepts. A later release may raise them.

/// Inputs of one space.
pub const MAX_INPUTS: usize = 10_000;

/// Runs of one fit.
pub const MAX_RUNS: usize = 1_000_000;

/// Outputs of one model.
pub const MAX_OUTPUTS: usize = 1_000;

/// Polynomial degree in one input, and total order of a truncated expansion.
pub const MAX_ORDER: usize = 20;

/// Rank of the paper's solver.
pub const MAX_RANK: usize = 64;

/// Nodes of one Gauss rule.
pub const MAX_NODES: usize = 256;

/// Bytes in the name of an input or an output.
pub const MAX_NAME_BYTES: usize = 1_024;

/// Bytes in a saved model.
pub const MAX_MODEL_BYTES: usize = 1 << 30;
