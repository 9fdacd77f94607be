import { readFileSync } from 'node:fs';
import { arch, availableParallelism, cpus, platform } from 'node:os';
import type { NativeDescription } from './native/openblas.js';
import type { GpuAdapterDescription } from './protocol.js';

export interface Environment {
  date: string;
  adapter: GpuAdapterDescription | null;
  browser: string;
  cpu: string;
  versions: Record<string, string>;
  native?: NativeDescription;
}

const PEER_PACKAGES = ['@jax-js/jax', 'numpy-ts', 'ml-matrix'];

export function describeEnvironment(browser: string, adapter: GpuAdapterDescription | null): Environment {
  const model = cpus().at(0)?.model.trim() ?? 'unknown';
  const peers = PEER_PACKAGES.map((name) => [name, versionIn(`../node_modules/${name}`)] as const);
  return {
    date: new Date().toISOString(),
    adapter,
    browser,
    cpu: `${model}, ${availableParallelism()} logical cores, ${platform()} ${arch()}`,
    versions: { 'webgpu-linalg': versionIn('..'), ...Object.fromEntries(peers) },
  };
}

// Read from disk because not every peer exports its package.json.
function versionIn(directory: string): string {
  const manifest = readFileSync(new URL(`${directory}/package.json`, import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
