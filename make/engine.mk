.PHONY: test-engine-large bench-engine

test-engine-large:
	cargo test -p zkay-engine --locked -- --ignored

bench-engine:
	cargo bench -p zkay-engine --locked --features bench
