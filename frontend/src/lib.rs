//! The zkay language: parser, checker and lowering.

pub mod circuit;
pub mod contract;
pub mod operator;
pub mod program;
pub mod source;
pub mod word;
