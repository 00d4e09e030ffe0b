//! The kernel through its public API: a module for each behaviour, in one binary so that it links once.

mod blocks;
mod common;
mod default_fit;
mod degenerate;
mod designs;
mod findings;
mod gauss_rules;
mod inputs;
mod paper_solver;
mod properties;
mod saving;
mod statistics;
mod study;
