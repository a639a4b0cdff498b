// Small public notes that outlast the page. Nothing depends on them: Node has no such store, and a
// browser may deny it, fill it or clear it.

function storage(): Storage | undefined {
  return globalThis.document ? localStorage : undefined;
}

export function recall(name: string): string | undefined {
  try {
    return storage()?.getItem(name) ?? undefined;
  } catch {
    return undefined;
  }
}

/** `undefined` removes the note. */
export function remember(name: string, text: string | undefined): void {
  try {
    // If the new note does not fit, the old one must not stand for it.
    storage()?.removeItem(name);
    if (text !== undefined) storage()?.setItem(name, text);
  } catch {
    // The note is lost, which costs only time or a hint.
  }
}
