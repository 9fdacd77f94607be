import { BackendError, messageOf } from '../../matrix/errors.js';
import type { LibraryName } from './kernel-names.js';

/** A module with one function that uses `i8x16.relaxed_swizzle`. */
const RELAXED_SIMD_PROBE = 'AGFzbQEAAAABBgFgAXsBewMCAQAKCwEJACAAIAD9gAIL';

/** In a module's imports: the name "memory" and the kind 2. The next byte holds the memory's flags. */
const MEMORY_IMPORT = '\x06memory\x02';
const SHARED_WITH_MAXIMUM = 3;

type Import = () => Promise<{ default: string }>;

const BUILDS: Record<LibraryName, [plain: Import, relaxed: Import]> = {
  core: [() => import('./generated/core-simd.js'), () => import('./generated/core-relaxed.js')],
  orthogonal: [
    () => import('./generated/orthogonal-simd.js'),
    () => import('./generated/orthogonal-relaxed.js'),
  ],
  bidiagonal: [
    () => import('./generated/bidiagonal-simd.js'),
    () => import('./generated/bidiagonal-relaxed.js'),
  ],
  complex: [() => import('./generated/complex-simd.js'), () => import('./generated/complex-relaxed.js')],
};

const compiled = new Map<string, Promise<WebAssembly.Module>>();

function toBytes(binary: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

async function compile(library: LibraryName, shared: boolean): Promise<WebAssembly.Module> {
  try {
    const hasRelaxedSimd = WebAssembly.validate(toBytes(atob(RELAXED_SIMD_PROBE)));
    const variant = await BUILDS[library][+hasRelaxedSimd]();
    const binary = atob(variant.default);
    const bytes = toBytes(binary);
    // The kernels use no atomics, so this flag is all that tells a threaded build from a plain one.
    if (shared) bytes[binary.indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length] = SHARED_WITH_MAXIMUM;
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
