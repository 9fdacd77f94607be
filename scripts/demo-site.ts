/** Builds the demo and serves it as a static host would, for its tests and its screenshot. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build, preview } from 'vite';
import { ISOLATION_HEADERS } from './isolation-headers.js';
import { fromRoot } from './paths.js';

export interface DemoSite {
  readonly isolatedUrl: string;
  /** Served without the headers that allow threads. */
  readonly plainUrl: string;
  close(): Promise<void>;
}

/** The build is not told of it. */
const BASE = '/some/sub-path/';

export async function serveDemo(): Promise<DemoSite> {
  const outDir = mkdtempSync(join(tmpdir(), 'webgpu-linalg-demo-'));
  const common = { logLevel: 'warn', build: { outDir, emptyOutDir: true } } as const;
  await build({ ...common, configFile: fromRoot('demo/vite.config.ts') });
  const servers = await Promise.all(
    [ISOLATION_HEADERS, {}].map((headers) =>
      preview({
        ...common,
        configFile: false,
        base: BASE,
        appType: 'mpa',
        preview: { host: '127.0.0.1', port: 0, headers },
      }),
    ),
  );
  const [isolatedUrl, plainUrl] = servers.map(({ resolvedUrls }) => resolvedUrls!.local[0]);
  const close = async (): Promise<void> => {
    await Promise.all(servers.map((server) => server.close()));
    rmSync(outDir, { recursive: true });
  };
  return { isolatedUrl, plainUrl, close };
}
