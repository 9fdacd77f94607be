import { BackendError, messageOf, notLoaded } from '../../matrix/errors.js';
import core from './generated/core.js';
import type { LibraryName } from './kernel-names.js';

/** A library's builds without and with relaxed SIMD, as pieces of hexadecimal text. */
type Pieces = Record<'plain' | 'relaxed', string>[];

/** A module with one function that uses `i8x16.relaxed_swizzle`. */
const RELAXED_SIMD_PROBE = '0061736d0100000001060160017b017b030201000a0b01090020002000fd80020b';

/** In a module's imports: the name "memory" and the kind 2. The next byte holds the memory's flags. */
const MEMORY_IMPORT = '066d656d6f727902';
const [UNSHARED_WITH_MAXIMUM, SHARED_WITH_MAXIMUM] = ['01', '03'];

/** The core comes with this file, so that a first call waits for no download. */
const SOURCES: Record<LibraryName, () => Promise<{ default: Pieces }>> = {
  core: async () => ({ default: core }),
  direct: () => import('./generated/direct.js'),
  orthogonal: () => import('./generated/orthogonal.js'),
  bidiagonal: () => import('./generated/bidiagonal.js'),
  tridiagonal: () => import('./generated/tridiagonal.js'),
  hessenberg: () => import('./generated/hessenberg.js'),
  band: () => import('./generated/band.js'),
  complex: () => import('./generated/complex.js'),
};

const compiled = new Map<string, Promise<WebAssembly.Module>>();

function fromHex(hex: string): Uint8Array<ArrayBuffer> {
  return new Uint8Array(hex.length / 2).map((_, at) => parseInt(hex.slice(2 * at, 2 * at + 2), 16));
}

async function compile(library: LibraryName, shared: boolean): Promise<WebAssembly.Module> {
  const { default: pieces } = await SOURCES[library]().catch(notLoaded(library));
  try {
    const build = WebAssembly.validate(fromHex(RELAXED_SIMD_PROBE)) ? 'relaxed' : 'plain';
    const hex = pieces.map((piece) => piece[build]).join('');
    // The kernels use no atomics, so this flag is all that tells a threaded build from a single-threaded one.
    const flags = shared ? SHARED_WITH_MAXIMUM : UNSHARED_WITH_MAXIMUM;
    const patched = hex.replace(MEMORY_IMPORT + UNSHARED_WITH_MAXIMUM, MEMORY_IMPORT + flags);
    return await WebAssembly.compile(fromHex(patched));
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
