// Serves a folder on loopback, with no special headers.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";

/** `site.alter` may change what is served: it gets the path and the bytes. */
export async function serve(context, folder) {
  const site = { paths: [], alter: (_, bytes) => bytes };
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, site.url).pathname;
    site.paths.push(path);
    if (path.endsWith(".js")) response.setHeader("content-type", "text/javascript");
    try {
      response.end(await site.alter(path, await readFile(join(folder, path))));
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close().closeAllConnections());
  site.url = `http://127.0.0.1:${server.address().port}/`;
  site.keyFetches = () => site.paths.filter((it) => it.endsWith(".zkey")).length;
  return site;
}
