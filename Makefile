# `make demo` and `make test` need only Rust and Node. The heavier suites are in make/.
.PHONY: test tools

TOOLS := tests/tools/node_modules/.package-lock.json

test: tools
	cargo test --workspace --locked

tools: $(TOOLS)

$(TOOLS): tests/tools/package.json
	npm install --prefix tests/tools
	touch $@

include $(wildcard make/*.mk)
