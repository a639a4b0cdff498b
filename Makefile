# `make demo` and `make test` need only Rust and Node. The heavier suites are in make/.
.PHONY: demo test tools

TOOLS := tests/tools/node_modules/.package-lock.json

# The token with real proofs. Its solc and its keys stay in target/.
demo:
	cargo run --release --locked --bin zkay -- test examples/token.json --trace \
		--data-dir target/demo --tool-downloads npm

# Without --nocapture, the notes of skipped tests would not show.
test: tools
	cargo test --workspace --locked -- --nocapture

tools: $(TOOLS)

$(TOOLS): tests/tools/package.json
	npm install --prefix tests/tools
	touch $@

include $(wildcard make/*.mk)
