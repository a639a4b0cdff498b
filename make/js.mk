# The npm package in js/. See docs/typescript.md.
.PHONY: js lint-js test-js test-js-settings test-browser bench-browser example zkay-for-js

JS_TOOLS := js/node_modules/.package-lock.json
JS_MODULES := target/js/wasm32-unknown-unknown/wasm

$(JS_TOOLS): js/package-lock.json
	npm ci --prefix js
	touch $@

js: $(JS_TOOLS)
	js/cargo-wasm build
	rm -rf js/dist
	js/node_modules/.bin/tsc --project js
	mkdir js/dist/wasm
	cp $(JS_MODULES)/zkay_wasm_client.wasm js/dist/wasm/client.wasm
	cp $(JS_MODULES)/zkay_wasm_prover.wasm js/dist/wasm/prover.wasm
	cp LICENSE js/

# The tests and the example use the binary ZKAY, or else a debug build.
zkay-for-js: tools
	$(if $(ZKAY),,cargo build --workspace --locked --bin zkay)

# A local chain with the token, and a page for it. CHAIN_PORT replaces 8545.
example: js zkay-for-js
	node js/example/start.js

lint-js: js
	js/cargo-wasm clippy -- -D warnings
	npm run --prefix js lint

test-js: js zkay-for-js
	npm run --prefix js test

# Every cipher, curve, scheme and toolchain; public libraries; and other chain ids.
test-js-settings: js zkay-for-js
	node --test js/test/heavy/*.test.js

# The example and the packed package in Chromium, from CHROMIUM or the PATH. It leaves
# target/screenshots.
test-browser: js zkay-for-js
	node --test --test-concurrency 1 js/test/browser/*.test.js

# A payment of the example page, in Chromium. See docs/performance.md.
bench-browser: js zkay-for-js
	ROUNDS=$(ROUNDS) node js/bench/transfer.js
