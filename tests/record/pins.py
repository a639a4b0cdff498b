"""Records what a released zkay makes of many contracts, for tests/e2e/released/pins.rs.

Usage: pins.py ZKAY NEW_FILE.jsonl
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

REPO = Path(__file__).resolve().parents[2]
FIXTURES = REPO / "tests/e2e/fixtures/v1"
CONFORMANCE = REPO.parent / "shared/conformance"
SOLC = REPO / "tests/tools/node_modules/solc"

POSEIDON = "crypto_backend=ecdh-poseidon"
NO_FOLDING = "opt_eval_constexpr_in_circuit=off"
NO_INPUT_CACHE = "opt_cache_circuit_inputs=off"
NO_OUTPUT_CACHE = "opt_cache_circuit_outputs=off"
# The random contracts take these in turn.
SETTINGS = [
    *[POSEIDON] * 8,
    *[f"{POSEIDON} {switch}" for switch in [NO_FOLDING, NO_INPUT_CACHE, NO_OUTPUT_CACHE] * 2],
    f"{POSEIDON} {NO_FOLDING} {NO_INPUT_CACHE} {NO_OUTPUT_CACHE} opt_solc_optimizer_runs=-1",
    f"{POSEIDON} curve=bls12-381 proving_scheme=gm17",
    f"{POSEIDON} input_compression=none",
    "crypto_backend=dummy",
    "crypto_backend=dummy opt_hash_threshold=12",
    f"crypto_backend=dummy input_compression=none {NO_FOLDING} {NO_INPUT_CACHE} {NO_OUTPUT_CACHE}",
]


@dataclass
class Case:
    name: str
    source: bytes
    settings: str


def cases() -> Iterator[Case]:
    sources = zipfile.ZipFile(FIXTURES / "random.zip").read("random.zkay").split(b"\n\n")
    for index, source in enumerate(sources):
        yield Case(f"random/{index}", source, SETTINGS[index % len(SETTINGS)])
    yield Case("fixture/voucher.zkay", (FIXTURES / "voucher.zkay").read_bytes(), POSEIDON)
    for folder in ["accept", "paper", "scenarios"]:
        for path in sorted((CONFORMANCE / folder).glob("*.zkay")):
            yield Case(f"conformance/{folder}/{path.name}", path.read_bytes(), POSEIDON)
    token = (CONFORMANCE / "paper/token.zkay").read_bytes()
    yield Case("conformance/paper/token.zkay", token, "crypto_backend=ecdh-aes")


def sha256(data: bytes) -> str:
    return "0x" + hashlib.sha256(data).hexdigest()


def record(zkay: Path, settings: str, batch: list[Case], home: Path) -> Iterator[dict[str, object]]:
    """Compiles a batch with real keys. One `zkay test` does all, since solc is slow to start."""
    (home / "solc").mkdir()
    shutil.copy(SOLC / "package.json", home / "solc")
    shutil.copy(Path(__file__).with_name("solc.js"), home / "solc/index.js")
    # With a file in the place of solc's cache, every contract reaches the log.
    (home / "cache").mkdir()
    (home / "cache/solc").touch()
    environment = {name: it for name, it in os.environ.items() if not name.startswith("ZKAY_")}
    environment |= {"REAL_SOLC": str(SOLC), "SOLC_LOG": str(home / "log")}
    for change in ["data_dir=.", "solc_path=./solc", "tool_downloads=none", *settings.split()]:
        name, value = change.split("=")
        environment[f"ZKAY_{name.upper()}"] = value

    def run(*arguments: str) -> bytes:
        return subprocess.check_output([zkay, *arguments, "--json"], cwd=home, env=environment)

    step = {"balance": "0x" + "11" * 20, "expect": "0"}
    for index, case in enumerate(batch):
        (home / f"{index}.zkay").write_bytes(case.source)
        scenario = {"contract": f"{index}.zkay", "accounts": ["a"], "steps": [step]}
        (home / f"{index}.json").write_text(json.dumps(scenario))
    run("test", *(f"{index}.json" for index in range(len(batch))))

    log = (home / "log").read_bytes().splitlines()
    assert len(log) == len(batch), "each contract is compiled once"
    for index, (case, compiled) in enumerate(zip(batch, map(json.loads, log))):
        circuits = json.loads(run("inspect", f"{index}.zkay"))["circuits"]
        yield {
            "name": case.name,
            "settings": settings,
            "source": sha256(case.source),
            "solidity": sha256(compiled["solidity"].encode()),
            "bytecode": sha256(bytes.fromhex(compiled["creation"])),
            "circuits": [[circuit["function"], circuit["hash"]] for circuit in circuits],
        }


def main(zkay: Path, output: Path) -> None:
    batches: dict[str, list[Case]] = {}
    for case in cases():
        batches.setdefault(case.settings, []).append(case)
    # Released pins never change, so the file must be new.
    with output.open("x") as pins:
        for settings, batch in batches.items():
            with tempfile.TemporaryDirectory() as home:
                for pin in record(zkay, settings, batch, Path(home)):
                    print(json.dumps(pin), file=pins, flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
