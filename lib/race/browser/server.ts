// Serves a few files from memory, on loopback only, with the headers that shared memory needs.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export const ISOLATION_HEADERS = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

const MOST_POSTED = 200 << 20;

export interface Site {
  /** The path under which the files lie, with a slash at each end. */
  readonly prefix: string;
  readonly files: ReadonlyMap<string, string>;
  /** Where a page may post, under the prefix. */
  readonly inbox: string;
  onPost(body: string, response: ServerResponse): void;
}

export interface Server {
  readonly url: string;
  close(): void;
}

function respond({ prefix, files, inbox, onPost }: Site, request: IncomingMessage, response: ServerResponse): unknown {
  const { method, url = '', headers } = request;
  const refuse = (status: number) => response.writeHead(status, { Connection: 'close' }).end();
  // Another site may point a name of its own at this address.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? '')) return refuse(403);
  const name = url.startsWith(prefix) ? url.slice(prefix.length).split('?')[0] || 'index.html' : '';
  if (method === 'GET' || method === 'HEAD') {
    if (!files.has(name)) return refuse(404);
    const type = `text/${name.endsWith('.js') ? 'javascript' : name.endsWith('.html') ? 'html' : 'plain'}; charset=utf-8`;
    return response
      .writeHead(200, { ...ISOLATION_HEADERS, 'Content-Type': type, 'Cache-Control': 'no-store' })
      .end(files.get(name));
  }
  if (method !== 'POST' || name !== inbox || headers.origin !== `http://${headers.host}`) return refuse(403);
  let body = '';
  return request
    .setEncoding('utf8')
    .on('data', (text: string) => (body += text).length > MOST_POSTED && request.destroy())
    .on('end', () => onPost(body, response));
}

export function serve(site: Site, port = 0): Promise<Server> {
  const server = createServer((request, response) => void respond(site, request, response));
  const close = () => server.close().closeAllConnections();
  return new Promise((resolve, reject) =>
    server
      .on('error', reject)
      .listen(port, '127.0.0.1', () =>
        resolve({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${site.prefix}`, close }),
      ),
  );
}
