# The long runs of the language's property tests.
.PHONY: test-differential test-fuzz

# Over 10,000 random functions against solc 0.6.12. SEEDS=FIRST..END chooses other contracts.
test-differential: tools
	cargo test --locked --workspace --test e2e random::differential::long_run -- --ignored --nocapture

test-fuzz:
	cargo test --locked --workspace --test language fuzz::long_run -- --ignored
