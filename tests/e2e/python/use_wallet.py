"""Uses wallet.zkay through its contract.py."""

import concurrent.futures
import contextlib
import io
import pathlib
from collections.abc import Iterator

import contract

SECRET = 271828182


@contextlib.contextmanager
def raises(kind: type[Exception], text: str) -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert type(error) is kind and text in str(error), error
        assert str(SECRET) not in str(error)
    else:
        raise AssertionError(f"no {kind.__name__}")


alice, bob = contract.create_dummy_accounts(2)
carol = contract.create_dummy_accounts(1)
assert len({alice, bob, carol}) == 3

wallet = contract.deploy(-5, user=alice)
bobs = contract.connect(wallet.address, user=bob)
assert wallet.state.get_plain("level") == -5
assert wallet.state.get_plain("owner") == alice

wallet.deposit(SECRET, -7, wei_amount="0.000000009 gwei")
wallet.give(SECRET, bob)
wallet.feel(contract.Mood.Cross)
assert wallet.summary() == (SECRET + 1, True, alice)
assert wallet.state.get_plain("mood") is contract.Mood.Cross
assert bobs.state.get_plain("gift", bob) == SECRET

raw = wallet.state.get_raw("balance", alice)
assert isinstance(raw, tuple) and any(raw) and raw == bobs.state.get_raw("balance", alice)
assert wallet.state.get_raw("level") == -7

with raises(contract.ZkayError, f"encrypted for {alice}"):
    bobs.state.get_plain("balance", alice)
with raises(contract.ZkayError, "did you mean `balance`"):
    wallet.state.get_plain("balanse", alice)
with raises(contract.ZkayError, "out of the range of uint32"):
    wallet.deposit(SECRET * 100, 0)
with raises(TypeError, "not float"):
    wallet.deposit(float(SECRET), 0)  # type: ignore[arg-type]
with raises(contract.ZkayError, "integrity check failed"):
    contract.connect(bob, user=bob)
with raises(contract.ZkayError, "did you mean `verbosity`"):
    contract.configure(verbosty=0)
with raises(contract.RequireException, "require"):
    bobs.feel(contract.Mood.Calm)
try:
    wallet.deposit(SECRET, 13)
except contract.RequireException as refusal:
    reason = refusal.reason
assert reason == "unlucky"

# Handles outlive the process behind them, and threads do not get each other's answers.
contract.configure(verbosity=0)
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    answers = pool.map(wallet.state.get_plain, ["level", "owner"] * 10)
assert list(answers) == [-7, alice] * 10

for process in pathlib.Path("/proc").glob("[0-9]*"):
    with contextlib.suppress(OSError):
        assert str(SECRET).encode() not in (process / "cmdline").read_bytes()

with contextlib.redirect_stdout(io.StringIO()) as text:
    contract.help()
assert "deposit(uint32@me amount, int16 newLevel) payable" in text.getvalue()
assert "Adds to your balance." in text.getvalue()
