.PHONY: test-superset

# Each kind of private value of Solidity 0.8 under every cipher on both back ends, and the paper's
# contracts in both dialects.
test-superset: tools
	cargo test --locked --workspace --test e2e superset:: -- --include-ignored
