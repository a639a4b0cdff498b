# The GPU suites that need ICICLE. See docs/gpu.md.
.PHONY: test-gpu

# Runs on ICICLE's CPU device, or on a card with ZKAY_GPU_DEVICE=CUDA.
test-gpu: tools
	@test -n "$$ZKAY_ICICLE_DIR" || { echo "set ZKAY_ICICLE_DIR to ICICLE's libraries" >&2; exit 2; }
	cargo test --locked --workspace --lib --test e2e real_icicle -- --nocapture
