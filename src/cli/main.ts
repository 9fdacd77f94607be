#!/usr/bin/env node
import { run } from './run.js';

/** `npm start` moves to the package's folder, and keeps the one where it was typed in INIT_CWD. */
function usersFolder(): string {
  const { npm_package_name: scriptOwner, npm_lifecycle_event: script, INIT_CWD } = process.env;
  return (scriptOwner === 'webgpu-linalg' && script === 'start' && INIT_CWD) || process.cwd();
}

process.exitCode = await run(process.argv.slice(2), {
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
  folder: usersFolder(),
});
