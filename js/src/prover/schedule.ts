// One proof, shared among the workers that hold its key.
//
// Each helper sums its own parts from the first on. The leader computes the quotient, and then takes
// from the last part backwards whatever no helper has begun. So the workers finish at about the same
// time, whatever the witness is and however their speeds differ.

import type { WasmWorker } from "../wasm-worker.js";
import type { Bytes } from "../worker/protocol.js";
import { wipe } from "./bytes.js";
import { holds, type LoadedKey } from "./pool.js";
import type { ProveResult } from "./types.js";

/** Consumes `wtns`. When it is over, no worker is busy with the proof or holds a secret of it. */
export async function runProof(
  loaded: LoadedKey,
  wtns: Bytes,
  onProgress?: (fraction: number) => void,
): Promise<ProveResult> {
  const { key, leader, helpers, parts } = loaded;
  const scalars: Bytes[] = [];
  const sums: Bytes[] = [];
  const waiting = new Set(Array(parts).keys());
  // The quotient counts as much as a part for each helper, and the rest as one part.
  const quotientWeight = Math.max(helpers.length, 1);
  let done = 0;
  const advance = (weight: number): void => {
    done += weight;
    onProgress?.(done / (quotientWeight + parts + 1));
  };

  const computeQuotient = async (): Promise<void> => {
    scalars.push(...(await leader.request({ key, step: "quotient" })).attachments);
    advance(quotientWeight);
  };
  const sumInTurn = async (
    worker: WasmWorker,
    order: number[],
    quotient: Promise<void>,
  ): Promise<void> => {
    for (const part of order) {
      if (part >= scalars.length) await quotient;
      if (!waiting.delete(part)) continue;
      const request = { key, step: { sum: { part } } };
      const { attachments } = await worker.request(request, scalars.slice(part, part + 1));
      [sums[part]] = attachments as [Bytes];
      advance(1);
    }
  };

  try {
    advance(0);
    scalars.push(...(await leader.request({ key, step: "start" }, [wtns])).attachments);
    const quotient = computeQuotient();
    const own = (helper: number): number[] => [...waiting].filter((i) => holds(loaded, helper, i));
    const turns = [
      sumInTurn(leader, [...waiting].reverse(), quotient),
      ...helpers.map((helper, index) => sumInTurn(helper, own(index), quotient)),
    ];
    await Promise.all([quotient, ...turns]).finally(() => {
      // After a failure, the others stop when they have summed the part at hand.
      waiting.clear();
      return Promise.allSettled([quotient, ...turns]);
    });
    const { result } = await leader.request<ProveResult>({ key, step: "finish" }, sums);
    advance(1);
    return result;
  } catch (error) {
    await leader.request({ key, step: "discard" }).catch(() => undefined);
    throw error;
  } finally {
    [...scalars, ...sums].forEach(wipe);
  }
}
