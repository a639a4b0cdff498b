# The long runs of the language's tests.
.PHONY: test-conformance test-combinations test-differential test-differential-0.8 test-fuzz

# Every conformance scenario with real proofs, and every accepted file compiled.
test-conformance: tools
	cargo test --locked --workspace --test e2e language::conformance_with_proofs -- --ignored

# The paper's token under every cipher, and a small contract under every scheme, curve and compression.
test-combinations: tools
	cargo test --locked --workspace --test e2e combinations:: -- --include-ignored

# Over 10,000 random functions against solc 0.6.12, and a few under circom too.
# SEEDS=FIRST..END chooses other contracts. One in CIRCUITS_EVERY (10) has its circuits built and
# each witness checked; the others are only simulated.
test-differential: tools
	cargo test --locked --workspace --test e2e random::differential -- --ignored --nocapture

# The same for Solidity 0.8 with owners: 10,000 functions, a hundred to a seed, in about an hour of
# one core. It prints its totals after each seed, so SEEDS can resume it or share it out. Then it
# plants leaks.
test-differential-0.8: tools
	cargo test --locked --workspace --test e2e random::superset -- --ignored --nocapture

test-fuzz:
	cargo test --locked --workspace --test language fuzz::long_run -- --ignored
