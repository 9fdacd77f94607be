import type { Blocking } from '../backends/blocking.js';
import { CpuBackend } from '../backends/cpu/backend.js';

/** WebAssembly that would not start is tried again after this long: its code may just have failed to load. */
const RETRY_MS = 5000;

/** A context's way to the CPU back end, which starts when it is first needed. */
export class CpuAccess {
  /** Set once `open` has resolved. */
  current: CpuBackend | undefined;
  private opening: Promise<CpuBackend> | undefined;
  private retryAt = Infinity;

  constructor(
    readonly blocking: Blocking,
    private readonly threads: number | undefined,
    private readonly sharesMemory?: boolean,
  ) {}

  open(): Promise<CpuBackend> {
    if (performance.now() > this.retryAt) this.forget();
    if (this.opening) return this.opening;
    const opening = CpuBackend.create(this.blocking, this.threads, () => this.forget(), this.sharesMemory);
    opening.then(
      (backend) => this.opening === opening && (this.current = backend),
      () => (this.retryAt = performance.now() + RETRY_MS),
    );
    return (this.opening = opening);
  }

  dispose(): void {
    void this.opening?.then(
      (backend) => backend.dispose(),
      () => undefined,
    );
    this.forget();
  }

  private forget(): void {
    this.opening = this.current = undefined;
    this.retryAt = Infinity;
  }
}
