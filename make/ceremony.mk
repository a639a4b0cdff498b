# The ceremonies that take snarkjs minutes. See docs/ceremony.md.
.PHONY: test-ceremony

test-ceremony: tools
	cargo test --locked --workspace --test e2e -- --ignored ceremony::
