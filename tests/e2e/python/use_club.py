"""Uses Club.zkay through its contract.py."""

import contract

alice, bob = contract.create_dummy_accounts(2)
warden = contract.deploy(user=alice)
member = contract.connect(warden.address, user=bob)

card = contract.Card(credit=-5, badge=b"ok")
warden.issue(bob, card, "welcome")
assert warden.last_events == [contract.Issued(bob, None, -5, "welcome")]
assert member.events() == [contract.Issued(bob, card, None, "welcome")]

member.pick([3, 4])
assert member.mine() == (card, [3, 7])
assert warden.state.get_plain("picks", bob) == [None, None]
assert len(member.state.get_raw("cards", bob)) == 4

try:
    member.issue(bob, card, "")
    raise AssertionError("a member has issued a card")
except contract.NotWarden as error:
    assert error.who == bob
