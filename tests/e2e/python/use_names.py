"""Uses names.zkay through its contract.py."""

import contract

handle = contract.deploy(user_=4, wei_amount_=2, user=0, wei_amount=1)
assert isinstance(handle, contract.json_)
assert handle.state.get_plain("price$") == 42

assert handle.from_(lambda__=1, lambda_=2, self_=3) == 123
assert (handle.x__init__(7, 8), handle._call_(), handle.deploy()) == (7, 1, 2)
assert (handle.aS_(), handle.aS(), handle.tuple_()) == (3, 4, (True, False))
assert handle.str_() == contract.create_dummy_accounts(1)

members = [member.name for member in contract.typing_]
assert members == ["None_", "name_", "x_x_", "mro_", "pass__", "pass_"]
assert handle.state_(contract.typing_.pass__) == (contract.typing_.pass__, contract.Address_.A)
assert handle.state.get_plain("class") is contract.typing_.pass__

comment = contract.json_.from_.__doc__ or ""
assert '""" + __import__("os").abort() + """ \\\n' in comment
assert '\\N{DASH} \\x {{name}} {{support}} é """""\n' in comment
assert "\x07" not in comment and "[31m" in comment
