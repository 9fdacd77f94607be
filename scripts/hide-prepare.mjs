// Keeps "prepare" out of the packed package.json. An install from git needs that script, but the tarball
// does not hold it, and npm warns of it there. `--undo` puts it back.
import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';

const file = new URL('../package.json', import.meta.url);
const { atime, mtime } = statSync(file);
const manifest = JSON.parse(readFileSync(file, 'utf8'));
manifest.scripts.prepare = process.argv.includes('--undo') ? 'node scripts/prepare.mjs' : undefined;
writeFileSync(file, `${JSON.stringify(manifest, null, 2)}\n`);
// A newer time would make dist/ look stale.
utimesSync(file, atime, mtime);
