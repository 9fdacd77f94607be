import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Browser } from 'puppeteer';
import { ISOLATION_HEADERS } from '../../scripts/isolation-headers.js';

export interface Site {
  readonly folder: string;
  /** Served as if they were in the folder. */
  readonly files?: Readonly<Record<string, string>>;
  /** Answered with 404, though they are there. */
  readonly missing?: RegExp;
  readonly policy?: string;
}

export interface Visit {
  /** What the page assigned to `window.outcome`. */
  readonly outcome: unknown;
  /** Each file that was served, by its path. */
  readonly fetched: ReadonlyMap<string, string>;
}

/** An index.html that runs one module. */
export function pageWith(script: string, imports?: Record<string, string>): string {
  const importMap = imports ? `<script type="importmap">${JSON.stringify({ imports })}</script>` : '';
  return `<!doctype html>${importMap}<script type="module" src="${script}"></script>`;
}

/** Opens index.html, served cross-origin isolated. */
export async function visit(browser: Browser, { folder, files, missing, policy }: Site): Promise<Visit> {
  const fetched = new Map<string, string>();
  const find = async (path: string): Promise<string | undefined> =>
    missing?.test(path)
      ? undefined
      : (files?.[path] ?? readFile(join(folder, path), 'utf8').catch(() => undefined));
  const server = createServer(({ url = '' }, response) => {
    const path = url.slice(1);
    void find(path).then((body) => {
      if (body !== undefined) fetched.set(path, body);
      response.writeHead(body === undefined ? 404 : 200, {
        ...ISOLATION_HEADERS,
        ...(policy && { 'Content-Security-Policy': policy }),
        'Content-Type': path.endsWith('.html') ? 'text/html' : 'text/javascript',
      });
      response.end(body);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  try {
    const failure = new Promise<never>((_, reject) => page.on('pageerror', reject));
    const outcome = page
      .goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/index.html`)
      .then(() => page.waitForFunction('window.outcome', { timeout: 100_000, polling: 50 }))
      .then((handle) => handle.jsonValue());
    return { outcome: await Promise.race([failure, outcome]), fetched };
  } finally {
    await page.close();
    server.close();
  }
}
