.PHONY: test-engine-large bench-engine

test-engine-large:
	cargo test --locked --workspace --lib ::large -- --ignored

bench-engine:
	cargo bench -p zkay-engine --locked --features bench
