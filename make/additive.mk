# `<+>` values. See docs/additive.md.
.PHONY: test-additive bench-payment

# Every cipher, curve and back end; ZeeStar's contracts with real proofs; 50 payers and 10,000 credits;
# the far ends of a search; more lies about each gadget's wires; and the random contracts of SEEDS.
test-additive: tools
	cargo test --locked --workspace --lib --test e2e additive -- --include-ignored --nocapture

bench-payment: tools
	cargo build --release --locked --bin zkay
	$(BENCH_TOOLS) node bench/payment/run.cjs target/release/zkay $(ROUNDS) $(FLAGS)
