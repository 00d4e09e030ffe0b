//! Statistics of expansions that are built by hand, so that the truth is known.

mod closed_forms;
mod failure;
mod sampled;

use std::vec;
use std::vec::Vec;

use crate::model::{Summary, Term};
use crate::testing::{ORDER, STANDARD, Sketch, WIDTH, assert_near, build, space};
use crate::{Law, Model, Space};
