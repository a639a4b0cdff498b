# The npm package in js/. See docs/typescript.md.
.PHONY: js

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
