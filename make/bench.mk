# The benchmarks. See docs/performance.md. Figures collect in $(BENCH_OUT)/results.json.
.PHONY: bench bench-build bench-scenarios bench-provers bench-scaling bench-gpu bench-calls \
	bench-duel bench-js bench-witness bench-docs

BENCH_OUT ?= target/bench
# Scenario files or folders of them, and the zkay flags to run them with.
SCENARIOS ?= bench/examples
FLAGS ?=
# The provers also race on the largest circuit of this scenario: the paper's token, where it is.
TOKEN ?= $(firstword $(wildcard ../shared/conformance/paper/token.json) bench/examples/token.json)
CIRCUITS ?= sha256 poseidon ecdh-aes rsa-pkcs1.5
LOG_SIZES ?= 14 15 16 17 18 19 20 21
ROUNDS ?= 5

BENCH_TOOLS := ZKAY_SOLC_PATH="$${ZKAY_SOLC_PATH:-$(CURDIR)/tests/tools/node_modules/solc}" \
	ZKAY_CIRCOM_PATH="$${ZKAY_CIRCOM_PATH:-$(CURDIR)/tests/tools/node_modules/circom2}"
BENCH = $(BENCH_TOOLS) target/release/zkay-bench --out "$(BENCH_OUT)" --scenario "$(TOKEN)" \
	--rounds $(ROUNDS) --snarkjs tests/tools/node_modules/.bin/snarkjs $(if $(OTHER),--other "$(OTHER)")

# One after the other, even under `make -j`.
bench: bench-build
	$(MAKE) -j1 bench-scenarios bench-provers bench-scaling
	$(BENCH) report

# Two builds, so that the peers' cargo features stay out of zkay. Circuits and keys of an earlier
# build may no longer be what zkay makes.
bench-build: tools
	cargo build --release --locked --bin zkay
	cargo build --release --locked -p zkay-bench
	rm -rf "$(BENCH_OUT)/circuits"

bench-scenarios: bench-build
	$(BENCH) scenarios $(SCENARIOS) -- $(FLAGS)

# RAPIDSNARK, GNARK and OTHER are the paths of further peers.
bench-provers: bench-build
	$(BENCH) race prove $(CIRCUITS)
	$(BENCH) race setup $(CIRCUITS)
	$(BENCH) race bls sha256 poseidon

bench-scaling: bench-build
	$(BENCH) race threads $(CIRCUITS)
	$(BENCH) race sizes $(addprefix squares-,$(LOG_SIZES))

# Needs ZKAY_ICICLE_DIR. ZKAY_GPU_DEVICE picks another device than the first card.
bench-gpu: BENCH_OUT := $(BENCH_OUT)/gpu
bench-gpu: bench-build
	$(BENCH) race gpu ecdh-aes rsa-pkcs1.5 rsa-oaep
	$(BENCH) report

# Races only the binary OTHER, which leaves time for many rounds.
bench-duel: bench-build
	$(BENCH) --duel race prove $(CIRCUITS)
	$(BENCH) --duel race setup $(CIRCUITS)
	$(BENCH) report

# Races `zkay call` with that of the binary OTHER. FLAGS go to both, and OUR_FLAGS to ours alone.
bench-calls: bench-build
	$(BENCH) calls $(addprefix --ours=,$(OUR_FLAGS)) -- $(FLAGS)
	$(BENCH) report

# The npm package's `prove` beside snarkjs. Each round is a pair, so snarkjs runs in all of them.
bench-js: CIRCUITS = sha256 poseidon ecdh-poseidon@1
bench-js: bench-build js
	$(BENCH) --patience inf race js $(CIRCUITS)
	$(BENCH) report
	$(MAKE) bench-browser ZKAY=target/release/zkay

bench-witness: tools
	$(BENCH_TOOLS) ZKAY_BENCH_SCENARIO="$(TOKEN)" cargo bench --locked -p zkay-bench --features bench --bench witness

# Puts the figures collected so far into the manual, as the set MACHINE: adx, duel, ifma or js.
bench-docs: bench-build
	$(BENCH) report --page docs/performance.md --machine "$(MACHINE)"
