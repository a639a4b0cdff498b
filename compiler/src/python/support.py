from __future__ import annotations

import atexit
import builtins
import contextlib
import enum
import json
import os
import pathlib
import subprocess
import threading
import typing

Address = str
"""An account or a contract: 0x and 40 hex digits."""

_FOLDER = pathlib.Path(__file__).resolve().parent
_PROTOCOL = 1


class ZkayError(Exception):
    """zkay could not do what was asked."""


class RequireException(ZkayError):
    """A `require` failed, or the call reverted for another reason."""

    def __init__(self, message: str, reason: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason
        """The text that the contract gave, if any."""


def _refusal(answer: typing.Any) -> RequireException:
    return RequireException(answer["error"], answer["reason"])


class _Zkay:
    """The zkay process behind this module. Values reach it through a pipe and nowhere else."""

    def __init__(self) -> None:
        self.settings: dict[str, str] = {}
        self.dummy_accounts: list[Address] = []
        self._process: subprocess.Popen[bytes] | None = None
        self._owner = os.getpid()
        self._lock = threading.RLock()
        self._refusal = _refusal

    def ask(self, request: str, **fields: object) -> typing.Any:
        with self._lock:
            # A forked child must not share its parent's pipe.
            if self._process is None or self._owner != os.getpid():
                self.start()
            return self._exchange({"request": request, **fields})

    def close(self) -> None:
        """Hangs up. zkay finishes the request that it is on, and exits."""
        with self._lock:
            process, self._process = self._process, None
            if process is not None and self._owner == os.getpid():
                with contextlib.suppress(OSError):
                    process.communicate()

    def start(self) -> None:
        binary = os.environ.get("ZKAY_BINARY") or "zkay"
        command = [binary, "serve", str(_FOLDER)]
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            advice = "put zkay on PATH, or set ZKAY_BINARY"
            raise ZkayError(f"cannot run {binary}: {error.strerror}; {advice}") from None
        self._owner = os.getpid()
        try:
            self._exchange({"request": "open", "protocol": _PROTOCOL, "settings": self.settings})
        except ZkayError:
            self.close()
            raise

    def _exchange(self, request: dict[str, object]) -> typing.Any:
        process, line = self._process, b""
        assert process and process.stdin and process.stdout
        try:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(json.dumps(request).encode() + b"\n")
                process.stdin.flush()
            line = process.stdout.readline()
        finally:
            # After an interruption, the next answer would belong to this request.
            if not line.endswith(b"\n"):
                self.close()
        if not line.endswith(b"\n"):
            raise ZkayError(f"zkay ended with status {process.returncode} before it answered")
        answer = json.loads(line)
        if "result" in answer:
            return answer["result"]
        if answer["reverted"]:
            raise self._refusal(answer)
        raise ZkayError(answer["error"])


_zkay = _Zkay()
atexit.register(_zkay.close)


def _encode(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, (str, pathlib.PurePath)):
        return str(value)
    raise TypeError(f"expected an int, a bool or a str, not {type(value).__name__}")


def _encode_all(values: typing.Iterable[object]) -> list[str]:
    return [_encode(value) for value in values]


def _decode(value: bool | str) -> typing.Any:
    return value if isinstance(value, bool) or value.startswith("0x") else int(value)


def _account(user: Address | int | None) -> Address:
    return Address(_zkay.ask("account", account=None if user is None else _encode(user)))


class _State:
    """A contract's state variables, as one account sees them."""

    def __init__(self, target: dict[str, Address], enums: dict[str, type[enum.IntEnum]]) -> None:
        self._target = target
        self._enums = enums

    def get_plain(self, name: str, *keys: int | Address) -> typing.Any:
        """Reads a variable, or a mapping at `keys`. A private value must be this account's."""
        value = _decode(_zkay.ask("read", **self._target, name=name, keys=_encode_all(keys)))
        return self._enums[name](value) if name in self._enums else value

    def get_raw(self, name: str, *keys: int | Address) -> typing.Any:
        """Reads a variable as it is stored: a private value is a tuple of ciphertext words."""
        value = _zkay.ask("read_raw", **self._target, name=name, keys=_encode_all(keys))
        if isinstance(value, list):
            return tuple(int(word) for word in value)
        return self._enums[name](_decode(value)) if name in self._enums else _decode(value)


class _Handle:
    """A deployed contract that has passed the integrity check, and the account that uses it."""

    _enums: typing.ClassVar[dict[str, type[enum.IntEnum]]] = {}

    def __init__(self, address: Address, user: Address | int | None = None) -> None:
        account = _account(user)
        self.address: Address = _zkay.ask("connect", address=_encode(address))
        self._target = {"account": account, "address": self.address}
        self.state = _State(self._target, self._enums)
        if account in _zkay.dummy_accounts:
            announce(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.address} as {self._target['account']}>"

    def _call(self, name: str, *arguments: object, wei: int | str = 0) -> list[typing.Any]:
        fields = {"name": name, "arguments": _encode_all(arguments), "wei": _encode(wei)}
        return [_decode(value) for value in _zkay.ask("call", **self._target, **fields)]


def _deploy(*arguments: object, user: Address | int | None, wei: int | str = 0) -> Address:
    fields = {"account": _account(user), "arguments": _encode_all(arguments), "wei": _encode(wei)}
    return Address(_zkay.ask("deploy", **fields))


def configure(**settings: str | int | pathlib.PurePath) -> None:
    """Overrides settings from now on, by their names in config.json."""
    before = _zkay.settings
    _zkay.close()
    _zkay.settings = {**before, **{name: _encode(value) for name, value in settings.items()}}
    try:
        _zkay.start()
    except ZkayError:
        _zkay.settings = before
        raise


@typing.overload
def create_dummy_accounts(count: typing.Literal[1]) -> Address: ...  # type: ignore[overload-overlap]
@typing.overload
def create_dummy_accounts(count: int) -> tuple[Address, ...]: ...
def create_dummy_accounts(count: int) -> Address | tuple[Address, ...]:
    """Gives the next `count` funded accounts of a development chain, or one alone."""
    unused = [account for account in _zkay.ask("accounts") if account not in _zkay.dummy_accounts]
    if not 0 <= count <= len(unused):
        raise ZkayError(f"cannot give {count} accounts: the chain has {len(unused)} more")
    _zkay.dummy_accounts += unused[:count]
    return Address(unused[0]) if count == 1 else tuple(unused[:count])


def announce(handle: _Handle) -> None:
    """Announces the account's encryption key, so that it can receive before it has sent."""
    _zkay.ask("announce", **handle._target)


def help(subject: object = None) -> None:
    """Lists the contract's functions and state, or describes `subject`."""
    if subject is None:
        print(__doc__)
    else:
        builtins.help(subject)
