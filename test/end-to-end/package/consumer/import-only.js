// Imports the entries that it is given on a bare server, says what that changed, and then makes a call.
import { createHook } from 'node:async_hooks';
// What the SQL entry's peer does is not ours.
import 'kysely';

for (const name of ['navigator', 'window', 'self', 'WebAssembly']) delete globalThis[name];

const WATCHED = {
  globalThis,
  process,
  Symbol,
  Math,
  Object,
  objects: Object.prototype,
  arrays: Array.prototype,
};
const state = () => [
  ...Object.entries(WATCHED).flatMap(([owner, object]) =>
    Reflect.ownKeys(object).map((key) => `${owner}.${String(key)}`),
  ),
  ...process.eventNames().map((event) => `${process.listenerCount(event)} listeners of ${String(event)}`),
];

// Reading the modules takes promises and files. Any other resource is a timer, a worker, a port or the like.
const resources = [];
const hook = createHook({
  init: (_, type) => void (/^(PROMISE|FSREQ|FILEHANDLE)/.test(type) || resources.push(type)),
});

const before = state();
hook.enable();
for (const entry of process.argv.slice(2)) await import(entry);
hook.disable();
const changes = state().filter((fact) => !before.includes(fact));

const { inverse } = await import('webgpu-linalg');
const { invert } = await import('./invert.js');
console.log(JSON.stringify({ changes, resources, call: await invert(inverse, 20) }));
