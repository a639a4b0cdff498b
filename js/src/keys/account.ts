// The key of the connected account: finding the one that it has announced, and making one to announce.

import { unlessAborted } from "../abort.js";
import { ZkayError } from "../error.js";
import { fromHex, isHex, isSameHex, toHex } from "../hex.js";
import { exclusively } from "../lock.js";
import type { Operation } from "../operation.js";
import type { Hex } from "../types.js";
import type { Bytes } from "../worker/protocol.js";
import { type KeyRecord, newRecord, secretOf } from "./records.js";

/** Whether the account has announced a key. If so, the key store has been found to hold it. */
export function isAnnounced(operation: Operation): Promise<boolean> {
  return operation.run({ key: { isAnnounced: operation.session.connection.account } });
}

/** Gives the task the secret half of the announced key. */
export async function unlock(operation: Operation): Promise<void> {
  const { keys, connection } = operation.session;
  const { account } = connection;
  const offer = (secrets: Bytes[]): Promise<boolean> =>
    operation.run({ key: { unlock: account } }, secrets);
  const offerStored = async (): Promise<boolean> => offer((await stored(operation)).map(secretOf));

  if (await offerStored()) return;
  if (keys.isFromWallet) {
    return oneRequestAtATime(operation, async () => {
      if (await offerStored()) return;
      for (const [index, text] of (await texts(operation)).entries()) {
        const record = await derive(operation, index, [await sign(operation, text)]);
        if (await offer([secretOf(record)])) return keys.add([record]);
      }
      await operation.run({ key: { different: account } });
    });
  }
  const remedy = "bring it here from its backup, with `keys.import(text)`";
  if ((await keys.contents()).damaged.length > 0) {
    const why = "the key store has a damaged key, and lacks the one that";
    throw new ZkayError("key-damaged", `${why} ${account} has announced; ${remedy}`);
  }
  const why = "has announced an encryption key that is not in this key store";
  throw new ZkayError("key-missing", `${account} ${why}; ${remedy}`);
}

/** The calldata that announces a key, which by then can no longer be lost with the page. */
export async function announcement(operation: Operation): Promise<Hex> {
  const { keys, connection } = operation.session;
  const record = keys.isFromWallet ? await newFromWallet(operation) : await storedOrNew(operation);
  await unlessAborted(keys.add([record]), operation.signal);
  if (!(await keys.contents()).records.some((it) => it.checksum === record.checksum)) {
    throw new ZkayError("key-store", "the key store has not kept the key, so it was not announced");
  }
  return operation.run({ key: { announcement: connection.account } }, [secretOf(record)]);
}

async function storedOrNew(operation: Operation): Promise<KeyRecord> {
  const { keys, connection } = operation.session;
  if (!keys.isDurable) {
    const remedy = "; use KeyStore.indexedDb() or KeyStore.wallet()";
    connection.developmentOnly("announcing a key from a store in memory", remedy);
  }
  // A site that is given a signature is promised only that chain's values, so its key serves no other.
  const records = await stored(operation);
  const candidates = [Number(connection.chainId), undefined].flatMap((id) =>
    records.filter((it) => it.chain_id === id),
  );
  const chosen = await operation.runForBytes<number | null>(
    { key: "choose" },
    candidates.map(secretOf),
  );
  const record = candidates[chosen.result ?? -1] ?? (await recordOf(operation, chosen.bytes));
  if (keys.isDurable && record.chain_id === undefined) {
    const loss = `the private values of ${connection.account} are lost without the key that it announces`;
    operation.session.warn(`${loss}, and only this browser has it; save \`keys.export()\``);
  }
  return record;
}

/** A key that the wallet could not make again would be lost with the page, so it signs twice. */
async function newFromWallet(operation: Operation): Promise<KeyRecord> {
  const [text = ""] = await texts(operation);
  return oneRequestAtATime(operation, async () =>
    derive(operation, 0, [await sign(operation, text), await sign(operation, text)]),
  );
}

async function stored({ session, signal }: Operation): Promise<KeyRecord[]> {
  const { records } = await unlessAborted(session.keys.contents(), signal);
  return records.filter((it) => isSameHex(it.account, session.connection.account));
}

/** Reads that run side by side need only one signature. */
function oneRequestAtATime<T>(operation: Operation, work: () => Promise<T>): Promise<T> {
  return exclusively(`${operation.session.accountName}:signature`, operation.signal, work);
}

function signer({ session: { connection } }: Operation): object {
  return { account: connection.account, chainId: Number(connection.chainId) };
}

function texts(operation: Operation): Promise<string[]> {
  return operation.run({ key: { texts: signer(operation) } });
}

async function derive(operation: Operation, text: number, signatures: Bytes[]): Promise<KeyRecord> {
  const step = { key: { derive: { ...signer(operation), text } } };
  const { result, bytes } = await operation.runForBytes<number>(step, signatures);
  return { ...(await recordOf(operation, bytes)), chain_id: result };
}

/** Wipes `key`. */
async function recordOf(operation: Operation, key: Bytes): Promise<KeyRecord> {
  const { connection, client } = operation.session;
  const { cipher, curve } = client.description;
  try {
    return await newRecord({ account: connection.account, cipher, curve }, key);
  } finally {
    key.fill(0);
  }
}

async function sign(operation: Operation, text: string): Promise<Bytes> {
  const { node, session } = operation;
  await session.connection.checkWallet(node);
  operation.report({ stage: "deriving" });
  const message = toHex(new TextEncoder().encode(text));
  const signature = await node.prompt("personal_sign", message, session.connection.account);
  return isHex(signature) ? fromHex(signature) : new Uint8Array();
}
