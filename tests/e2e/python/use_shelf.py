"""Uses Shelf.sol through its contract.py."""

import contract

alice = contract.create_dummy_accounts(1)
shelf = contract.deploy(-3, b"\xbe\xef", ["0x10", "7"], user=alice)
assert shelf.last_events == [contract.Counted(0)]
assert (shelf.tilt(), shelf.mark()) == (-3, b"\xbe\xef")
assert shelf.state.get_plain("notes") == ["0x10", "7"]

item = contract.Item(5, -300, b"abc", 'a "b", é', [1, 2, 3], contract.Size.Large, alice)
shelf.stock("top", item, b"")
assert shelf.all() == ([item], b"")
assert shelf.all()[0][0].size is contract.Size.Large
assert shelf.state.get_plain("named", "top", b"\xab\xcd") == item
assert shelf.state.get_raw("items", 0, "marks", "length") == 3
assert shelf.state.get_plain("tree", "branches", 0, "branches") == [contract.Tree(7, [])]
assert shelf.echo("me") == "me"

stocked = shelf.events()[1]
assert isinstance(stocked, contract.Stocked) and (stocked.item, stocked.argument4) == (item, b"")
assert shelf.events(from_block=stocked.block) == [stocked]
assert shelf.events(to_block=stocked.block - 1) == [contract.Counted(0)]
shelf.whisper()
assert shelf.last_events == [
    contract.Whispered(3, "psst"),
    contract.UnknownEvent([(7).to_bytes(32, "big")], b""),
]

shelf.count()
assert shelf.count((contract.Size.Small,), True) == 1
assert shelf.count_uint64(300) == 300
shelf.count_uint8(4)
assert shelf.last_events == [contract.Counted_(8, True)]

try:
    shelf.count_uint8(128)
    raise AssertionError("it did not overflow")
except contract.Panic as panic:
    assert panic.code == 0x11
item.count = 101
try:
    shelf.stock("top", item, b"")
    raise AssertionError("it took too many")
except contract.TooMany as error:
    assert (error.most, error.sizes) == (100, [contract.Size.Small])
    assert isinstance(error, contract.RequireException) and "// too many" in str(error)
try:
    shelf.spin(0)
    raise AssertionError("it spun")
except contract.RequireException as refusal:
    assert refusal.reason == "no way" and not isinstance(refusal, contract.CustomError)
