import { BackendError, messageOf } from '../../matrix/errors.js';
import core from './generated/core.js';
import type { LibraryName } from './kernel-names.js';
import { decodeWasm } from './wasm-text.js';

/** A module with one function that uses `i8x16.relaxed_swizzle`. */
const RELAXED_SIMD_PROBE = 'AGFzbQEAAAABBgFgAXsBewMCAQAKCwEJACAAIAD9gAIL';

/** In a module's imports: the name "memory" and the kind 2. The next byte holds the memory's flags. */
const MEMORY_IMPORT = '\x06memory\x02';
const SHARED_WITH_MAXIMUM = 3;

type Import = () => Promise<{ default: string }>;

/** The core comes with this file, so that a first call waits for no download. */
const SOURCES: Partial<Record<LibraryName, Import>> = {
  core: async () => ({ default: core }),
  orthogonal: () => import('./generated/orthogonal.js'),
  complex: () => import('./generated/complex.js'),
};

const compiled = new Map<string, Promise<WebAssembly.Module>>();

/** A library with a single caller is named by that caller, so that a bundler can drop the two together. */
export function provideLibrary(library: LibraryName, source: Import): void {
  SOURCES[library] = source;
}

function toBytes(binary: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

function markMemoryShared(bytes: Uint8Array): void {
  const wanted = toBytes(MEMORY_IMPORT);
  const start = bytes.findIndex((_, at) => wanted.every((byte, offset) => bytes[at + offset] === byte));
  bytes[start + wanted.length] = SHARED_WITH_MAXIMUM;
}

async function compile(library: LibraryName, shared: boolean): Promise<WebAssembly.Module> {
  const { default: text } = await (SOURCES[library] as Import)().catch((cause: unknown) => {
    throw new BackendError(`the ${library} kernels did not load (${messageOf(cause)})`, { cause });
  });
  try {
    const bytes = decodeWasm(text, WebAssembly.validate(toBytes(atob(RELAXED_SIMD_PROBE))));
    // The kernels use no atomics, so this flag is all that tells a threaded build from a plain one.
    if (shared) markMemoryShared(bytes);
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    throw new BackendError(`WebAssembly SIMD is not available here (${messageOf(cause)})`, { cause });
  }
}

/** A library, compiled once for all contexts, for shared or for unshared memory. */
export function loadModule(library: LibraryName, shared: boolean): Promise<WebAssembly.Module> {
  const key = `${library} ${shared}`;
  const module =
    compiled.get(key) ??
    compile(library, shared).catch((error: unknown) => {
      compiled.delete(key);
      throw error;
    });
  compiled.set(key, module);
  return module;
}
