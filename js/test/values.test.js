// Every kind of value, as an argument, a result, in storage and in an event.

import assert from "node:assert/strict";
import { test } from "node:test";

import { repo } from "../dev/paths.js";
import { Chain, fails } from "./support/chain.js";

const chain = await Chain.start();
const contracts = repo("tests/e2e/contracts");

test("a contract without marks", async () => {
  const args = ["--", "-3", "0xbeef", '["a", "b"]'];
  const { author, open } = await chain.deploy(`${contracts}/Shelf.sol`, { args, isLinked: false });
  const shelf = await open(author);
  const item = {
    count: 4n,
    delta: -300n,
    code: "0x010203",
    label: "é\n\u{1f511}",
    marks: [1n, 2n, 65535n],
    size: "Large",
    keeper: author.account,
  };
  const given = { ...item, count: 4, keeper: "me" };
  const { events } = await shelf.call("stock", ["key", given, Uint8Array.of(1, 255)]);
  assert.deepEqual([events[0].args.item, events[0].args[3]], [item, "0x01ff"]);
  const view = await shelf.call("all");
  assert.deepEqual([view.returns, view.hash, view.gas], [[[item], "0x01ff"], null, 0n]);
  for (const [name, keys, value] of [
    ["named", ["key", "0xabcd"], item],
    ["items", [0n, "marks", 2n], 65535n],
    ["items", ["length"], 1n],
    [
      "grid",
      [],
      [
        [1n, 2n],
        [3n, 4n],
      ],
    ],
    ["prices", [-1n, true], 99n],
    ["Upper.twin", [], 2n],
    ["tilt", [], -3n],
    ["MOTTO", [], "keep dry"],
  ]) {
    assert.deepEqual(await shelf.read(name, keys), value, name);
  }

  assert.deepEqual((await shelf.call("count(uint8)", [2n])).events[0].args, {
    count: 4n,
    twice: true,
  });
  assert.deepEqual((await shelf.call("count", [["Small", "Large"], true])).returns, [2n]);
  assert.deepEqual((await shelf.call("receive", [], { value: 9n })).events[0].args, { count: 9n });
  const unknown = (await shelf.call("whisper")).events.at(-1);
  assert.deepEqual([unknown.event, unknown.args.data], ["", "0x"]);

  const tooMany = await fails(
    shelf.call("stock", ["", { ...item, count: 101n }, "0x"]),
    "revert",
    /TooMany/,
  );
  assert.deepEqual(tooMany.args, { most: 100n, why: "it would \x1bfall", sizes: ["Small"] });
  const overflow = await fails(shelf.call("count(uint8)", [200n]), "revert", /overflow/);
  assert.equal(overflow.errorName, "Panic");
  await fails(shelf.announce(), "arguments", /needs no key/);
});

test("private structs, arrays and events", async () => {
  const { author, open } = await chain.deploy(`${contracts}/Club.zkay`);
  const [warden, member] = [await open(author), await open(chain.person())];
  assert.deepEqual((await member.call("mine")).returns, [
    { credit: 0n, badge: "0x0000" },
    [0n, 0n],
  ]);
  await member.announce();
  const card = { credit: -12345n, badge: "0xc0de" };
  const hidden = { credit: null, badge: null };
  const { events } = await warden.call("issue", [member.account, card, "hello"]);
  const issued = { to: member.account, note: "hello" };
  assert.deepEqual(events[0].args, { ...issued, card: hidden, credit: -12345n });
  assert.deepEqual((await member.events())[0].args, { ...issued, card, credit: null });
  assert.deepEqual(await warden.read("cards", [member.account]), hidden);
  assert.deepEqual((await member.call("mine")).returns, [card, [0n, 0n]]);
  const { line } = await fails(member.call("pick", [[200n, 100n]]), "revert", /overflow/);
  assert.equal(line, 37);

  const sent = await chain.sent(author.account);
  const issue = (credit) => warden.call("issue", ["me", { ...card, credit }, ""]);
  for (const [call, pattern] of [
    [() => issue(98765n), /int16/],
    [() => issue(-(98765n << 300n)), /int16/],
    [() => issue(98765.5), /not an exact integer/],
    [() => issue(undefined), /not undefined/],
    [() => warden.call("issue", ["0x98765", card, ""]), /address/],
    [() => warden.call("issue", ["me"]), /3 arguments/],
    [() => warden.call("issue", 98765n), /must be an array/],
    [() => warden.call("isue"), /isue/],
    [() => warden.call("pick", [[1n, 2n]], { value: -1n }), /`value` must be/],
    [() => warden.read("cards"), /cards/],
    [() => warden.events({ fromBlock: "latest" }), /`fromBlock` must be/],
  ]) {
    assert.doesNotMatch((await fails(call(), "arguments", pattern)).message, /98765/);
  }
  await fails(warden.call("pick", [[1n, 2n]], { value: 1n }), "revert", /not payable/);
  assert.equal(await chain.sent(author.account), sent);
});
