//! The kernel through its public API: a module for each behaviour, in one binary so that it links once.

mod accuracy;
mod blocks;
mod common;
mod correlated;
mod default_fit;
mod degenerate;
mod designs;
mod findings;
mod gauss_rules;
mod inputs;
mod interop;
mod laws;
mod paper_solver;
mod properties;
mod reuse;
mod saving;
mod shapes;
mod statistics;
mod study;
mod tables;
mod trust;
mod verify;
