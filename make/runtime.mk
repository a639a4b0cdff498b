.PHONY: test-runtime test-install fixtures

# 200 kills, failing writes, Ganache, the pins of the large circuits, and solc from npm.
test-runtime: tools
	cargo test --locked --workspace --test e2e -- --ignored crashes:: formats::lowering nodes:: cli::

# Installs zkay from git and from packages, and runs the token with each. Commit first.
test-install: tools
	tests/install.sh

# Writes the fixtures and pins of the current formats. Only before their first release.
fixtures: tools
	WRITE_FIXTURES=1 cargo test --locked --workspace --test e2e -- --ignored formats::write_fixtures
