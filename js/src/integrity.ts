// Checks that the chain holds the very contract of the bundle. The client module does the comparing.

import type { Block, Node } from "./chain/node.js";
import { ZkayError } from "./error.js";
import { isAddress, isHex, quantity } from "./hex.js";
import { recall, remember } from "./local-storage.js";
import type { Operation } from "./operation.js";
import type { Address, Hex } from "./types.js";

export interface Deployment {
  /** With its checksum. */
  address: Address;
  code: Hex;
  pki: Address;
  /** The height of the block that deployed it, or zero if that is not known. */
  height: bigint;
}

/** A contract whose constructor matters, and the call that gives its deployment's `block.number`. */
interface Constructed {
  address: Address;
  question: Hex;
}

/** The sender and the nonce of a deployment. */
type Creator = [Address, Hex];

export async function checkIntegrity(
  operation: Operation,
  checksConstructors: boolean,
): Promise<Deployment> {
  const { session, node } = operation;
  const { connection, client } = session;
  const head = await connection.head(node);
  await operation.moveTo(BigInt(head.number));
  const { deployments, ...found } = await operation.run<
    Deployment & { deployments: Constructed[] }
  >({
    checkCode: session.address,
  });
  const { address, code } = found;
  await client.bind({ address, code, note: `zkay-bookmarks-1:${connection.chainId}:${address}` });

  const creators: Creator[] = [];
  const heights: bigint[] = [];
  for (const deployment of deployments) {
    const { height, number } = await deploymentBlock(node, deployment, head);
    heights.push(height);
    if (!checksConstructors) continue;
    creators.push(await checkConstructor(operation, deployment.address, { height, number }, head));
  }
  const { isDevelopment } = connection;
  const warnings = await operation.run<string[]>({ warnings: { creators, isDevelopment } });
  for (const warning of warnings) session.warn(warning);
  await connection.checkChain(node);
  return { ...found, height: heights[0] ?? 0n };
}

/** A `block.number`, and the lowest height that can have it. They differ on Arbitrum. */
interface Place {
  number: bigint;
  height: bigint;
}

async function deploymentBlock(
  node: Node,
  { address, question }: Constructed,
  head: Block,
): Promise<Place> {
  const answer = await node.read("eth_call", { to: address, data: question }, head.number);
  if (!isHex(answer) || answer.length < 66) {
    throw new ZkayError(
      "mismatch",
      `the contract at ${address} does not tell when it was deployed`,
    );
  }
  const number = BigInt(`0x${answer.slice(-64)}`);
  if (head.l1BlockNumber === undefined) return { number, height: number };
  let [low, high] = [0n, BigInt(head.number) + 1n];
  while (low < high) {
    const middle = (low + high) / 2n;
    const block = await node.block(middle, false);
    if (BigInt(block?.l1BlockNumber ?? -1) >= number) high = middle;
    else low = middle + 1n;
  }
  return { number, height: low };
}

async function checkConstructor(
  operation: Operation,
  address: Address,
  place: Place,
  head: Block,
): Promise<Creator> {
  const cannot = `cannot check the constructor of the contract at ${address}`;
  const { connection, artifactHash } = operation.session;
  const note = `zkay-deployment-1:${connection.chainId}:${address}:${place.number}:${artifactHash}`;
  // On Arbitrum, the search for the first such block passes over those that the node lacks.
  const isCut =
    head.l1BlockNumber !== undefined &&
    place.height > 0n &&
    !(await operation.node.block(place.height - 1n, false));
  let lacking = isCut ? place.height - 1n : undefined;
  for (let height = place.height; height <= BigInt(head.number); height++) {
    const block = await operation.node.block(height, true);
    if (!block) {
      lacking = height;
      break;
    }
    if (BigInt(block.l1BlockNumber ?? block.number) !== place.number) break;
    const transactions = block.transactions
      .filter((it) => !it.to && it.from && it.nonce !== undefined && isHex(it.input))
      .map(({ from, nonce, input }) => ({ from, nonce: quantity(BigInt(nonce)), input }));
    const creator = await operation.run<Creator | null>({
      checkConstructor: { address, transactions },
    });
    if (creator) {
      // It is checked again for as long as the node has the block.
      remember(note, creator.join(" "));
      return creator;
    }
    if (head.l1BlockNumber === undefined) break;
  }
  if (lacking === undefined) {
    throw new ZkayError(
      "mismatch",
      `${cannot}: no transaction of block ${place.number} deploys it directly`,
    );
  }
  const [sender, nonce = ""] = recall(note)?.split(" ") ?? [];
  if (isAddress(sender) && /^0x[0-9a-f]+$/.test(nonce)) return [sender, nonce as Hex];
  const remedy = "use a node that keeps old blocks, or `trustDeployment` if you have checked it";
  throw new ZkayError("provider", `${cannot}: the node lacks block ${lacking}; ${remedy}`);
}
