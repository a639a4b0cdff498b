# Solidity 0.8 as teams have it. See docs/imports.md.
.PHONY: test-packages bench-check

# Every file of OpenZeppelin and Solady passes `zkay check`.
test-packages: tools
	cargo test --locked --workspace --test e2e projects::unmarked::all_ -- --ignored --nocapture

# Races `zkay check` with solc's analysis alone, on each of CHECKED.
CHECKED ?= $(wildcard examples/*.zkay) \
	tests/tools/node_modules/@openzeppelin/contracts/governance/Governor.sol
bench-check: tools
	cargo build --release --locked --bin zkay
	node bench/check-time.cjs target/release/zkay $(ROUNDS) $(CHECKED)
