/** The few things that differ between browsers and Node. */

export const IS_NODE: boolean = typeof process === 'object' && typeof process?.versions?.node === 'string';

/** Imports a module that only Node has, out of the sight of bundlers. */
export async function importInNode<T>(name: string): Promise<T> {
  // Jest refuses import(), so Node's own modules are taken without it where that can be done.
  if (name.startsWith('node:') && process.getBuiltinModule) return process.getBuiltinModule(name) as T;
  return import(/* @vite-ignore */ /* webpackIgnore: true */ name) as Promise<T>;
}

/** How long buffers, memory and workers are kept for a next call. */
const IDLE_MS = 30_000;

/** Calls `onIdle` once a back end has had no job for a while, and again if that returns true. It never keeps Node from exiting. */
export class IdleWatch {
  private activeJobs = 0;
  private jobsSinceCheck = 0;
  private hasStopped = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly onIdle: () => boolean | void) {}

  enter(): void {
    this.activeJobs++;
    this.jobsSinceCheck++;
  }

  leave(): void {
    this.activeJobs--;
    if (this.timer === undefined && !this.hasStopped) this.arm();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.hasStopped = true;
  }

  private arm(): void {
    this.jobsSinceCheck = 0;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      if (this.jobsSinceCheck > 0 || (this.activeJobs === 0 && this.onIdle())) this.arm();
    }, IDLE_MS);
    (this.timer as { unref?: () => void }).unref?.();
  }
}

export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
