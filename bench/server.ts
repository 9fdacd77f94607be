import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Rolldown, build } from 'vite';
import { compactShaders } from '../scripts/compact-shaders.js';
import { ISOLATION_HEADERS } from '../scripts/isolation-headers.js';
import { fromRoot, sourceAliases } from '../scripts/paths.js';
import { PLAIN_QUERY } from './protocol.js';

/** Folders of bench/, each with an index.html. */
export type PageName = 'page' | 'start-up-page';

const HOST = '127.0.0.1';

/**
 * Bundles pages from the current source, as an application would, and serves them cross-origin isolated. They
 * come from memory and uncompressed, so that none of the server's work is in a start-up time.
 */
export class PageServer {
  private readonly files = new Map<string, string | Uint8Array>();
  private readonly server = createServer(({ url = '' }, response) => {
    const path = url.replace(PLAIN_QUERY, '');
    const file = this.files.get(path);
    const type = path.endsWith('.html') ? 'text/html' : 'text/javascript';
    const isolation = path === url ? ISOLATION_HEADERS : {};
    response.writeHead(file ? 200 : 404, { ...isolation, 'Content-Type': `${type}; charset=utf-8` });
    response.end(file);
  });

  async urlOf(page: PageName, isPlain = false): Promise<string> {
    const path = `/${page}/index.html`;
    if (!this.files.has(path)) await this.bundle(page);
    if (!this.server.listening) await once(this.server.listen(0, HOST), 'listening');
    return `http://${HOST}:${(this.server.address() as AddressInfo).port}${path}${isPlain ? PLAIN_QUERY : ''}`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async bundle(page: PageName): Promise<void> {
    // What is timed warm is neither lowered nor minified, so that every library runs as its authors wrote it.
    const minify = page === 'start-up-page';
    const { output } = (await build({
      configFile: false,
      root: fromRoot(`bench/${page}`),
      base: `/${page}/`,
      logLevel: 'error',
      plugins: [compactShaders()],
      resolve: { alias: sourceAliases },
      build: { write: false, target: 'esnext', minify, rolldownOptions: { external: [/^node:/, 'webgpu'] } },
    })) as Rolldown.RolldownOutput;
    for (const file of output) {
      this.files.set(
        `/${page}/${file.fileName}`,
        Buffer.from(file.type === 'chunk' ? file.code : file.source),
      );
    }
  }
}
