# The Circom suites that are too heavy for `make test`. See docs/circom.md.
# NATIVE_CIRCOM=/path/to/circom runs them with a native compiler in place of npm's circom2.
.PHONY: test-circom circom-templates circom-lint circom-scenarios circom-rsa circom-ratio

CIRCOM_TEST := cargo test --locked --workspace
CIRCOM_IGNORED := -- --ignored --nocapture --test-threads 1

test-circom: circom-templates circom-lint circom-scenarios circom-rsa circom-ratio

# Every width, cipher and curve: right answers, dishonest senders, wires and hints.
circom-templates: tools
	$(CIRCOM_TEST) --test circom $(CIRCOM_IGNORED) templates_

# Needs `cargo install circomspect`, or its path in CIRCOMSPECT.
circom-lint:
	$(CIRCOM_TEST) --test circom $(CIRCOM_IGNORED) lint::

# The conformance scenarios with real proofs, but for the token under RSA.
circom-scenarios: tools
	$(CIRCOM_TEST) --test e2e $(CIRCOM_IGNORED) circom::scenarios_

circom-rsa: tools
	$(CIRCOM_TEST) --test e2e $(CIRCOM_IGNORED) circom::rsa_

# Each circuit of the paper's contracts against its bellman twin.
circom-ratio: tools
	$(CIRCOM_TEST) --test e2e $(CIRCOM_IGNORED) circom::ratio_
