import { readFileSync } from 'node:fs';
import { fromRoot } from './paths.js';

/** The licence of each package whose code is in a chunk, as comments that other bundlers keep. */
export function licenceNotices({ moduleIds }: { moduleIds: readonly string[] }): string {
  const packages = new Set(
    moduleIds.flatMap((id) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(id)?.[1] ?? []),
  );
  return [...packages]
    .map((name) => `/*! ${name}\n${readFileSync(fromRoot(`node_modules/${name}/LICENSE`), 'utf8')}*/`)
    .join('\n');
}
