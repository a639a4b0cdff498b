//! Tests of the whole product, one module per topic.

mod embedded;
mod support;
