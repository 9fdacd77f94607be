import { mkdtemp, rm } from 'node:fs/promises';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type InlineConfig, build, preview } from 'vite';

export interface PageServer {
  url: string;
  close(): Promise<void>;
}

const HOST = '127.0.0.1';

/** Bundles the page from the current source, as an application would, and serves it cross-origin isolated. */
export async function servePage(): Promise<PageServer> {
  const outDir = await mkdtemp(join(tmpdir(), 'webgpu-linalg-bench-'));
  const removeBundle = (): Promise<void> => rm(outDir, { recursive: true, force: true });
  try {
    await build(configFor(outDir));
    const server = await preview(configFor(outDir));
    const { port } = server.httpServer.address() as AddressInfo;
    return { url: `http://${HOST}:${port}/`, close: () => server.close().finally(removeBundle) };
  } catch (error) {
    await removeBundle();
    throw error;
  }
}

function configFor(outDir: string): InlineConfig {
  return {
    configFile: false,
    root: fileURLToPath(new URL('page', import.meta.url)),
    logLevel: 'error',
    resolve: { alias: { 'webgpu-linalg': fileURLToPath(new URL('../src/index.ts', import.meta.url)) } },
    // Neither lowered nor minified, so that every library runs as its authors wrote it.
    build: { outDir, target: 'esnext', minify: false, rolldownOptions: { external: [/^node:/, 'webgpu'] } },
    preview: {
      host: HOST,
      port: 0,
      headers: {
        'Cross-Origin-Opener-Policy': 'same-origin',
        'Cross-Origin-Embedder-Policy': 'require-corp',
      },
    },
  };
}
