extern crate kernel;
