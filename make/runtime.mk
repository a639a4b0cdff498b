.PHONY: test-runtime test-pins test-install fixtures

# 200 kills, failing writes, Ganache, the pins of the large circuits, and solc from npm.
test-runtime: tools
	cargo test --locked --workspace --test e2e -- --ignored crashes:: formats::lowering nodes:: cli::

# Compiles every pinned contract with real keys, and compares its bytecode with the release's.
test-pins: tools
	cargo test --locked --workspace --test e2e released::pins -- --include-ignored --nocapture

# Installs zkay from git and from packages, and runs the token with each. Commit first.
test-install: tools
	tests/install.sh

# Before a release: writes its fixtures and pins to tests/e2e/fixtures/$(NAME), which must be new.
fixtures: tools
	NEW_FIXTURES="$(NAME)" cargo test --locked --workspace --test e2e -- --ignored formats::write_fixtures
