/** The values that a test gets from `inject`. */
export interface Provided {
  /** The back ends that the current project tests. */
  backends: ('gpu' | 'cpu' | 'reference')[];
  /** Under `npm run test:slow`. */
  isSlowRun: boolean;
  /** From git under `npm run test:package`. */
  installSource: 'tarball' | 'git';
  /** Null where the folder is absent. */
  sharedDataFolder: string | null;
}

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merges into Vitest's interface
  interface ProvidedContext extends Provided {}
}
