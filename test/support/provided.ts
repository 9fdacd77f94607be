/** The values that a test gets from `inject`. */
export interface Provided {
  /** The back ends that the current project tests. */
  backends: ('gpu' | 'cpu' | 'reference')[];
  /** Whether to use the full sizes. Tag a test that reads this `grows`, so that `npm run test:slow` takes it. */
  isSlowRun: boolean;
  /** From git under `npm run test:package`. */
  installSource: 'tarball' | 'git';
  /** Null where the folder is absent. */
  sharedDataFolder: string | null;
  /** The files in that folder, as paths like `strd/Filip.dat`. */
  sharedFiles: string[];
}

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merges into Vitest's interface
  interface ProvidedContext extends Provided {}
}
