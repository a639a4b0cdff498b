# `make demo` and `make test` need only Rust and Node. The heavier suites are in make/.
.PHONY: test

test:
	cargo test --workspace --locked

include $(wildcard make/*.mk)
