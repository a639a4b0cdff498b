//! Tests of the whole product, one module per topic.

mod embedded;
mod language;
mod lowering;
mod random;
mod support;
