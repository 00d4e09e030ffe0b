//! The kernel through its public API: a module for each behaviour, in one binary so that it links once.

mod common;

mod blocks;

mod designs;

mod gauss_rules;

mod inputs;

mod paper_solver;

mod saving;

mod statistics;

mod study;
