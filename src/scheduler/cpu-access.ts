import type { Blocking } from '../backends/blocking.js';
import { CpuBackend } from '../backends/cpu/backend.js';

/** WebAssembly that would not start is tried again after this long: its code may just have failed to load. */
const RETRY_MS = 5000;

/** A context's way to the CPU back end, which starts when it is first needed. */
export class CpuAccess {
  private opening: Promise<CpuBackend> | undefined;
  private retryAt = Infinity;

  constructor(
    private readonly blocking: Blocking,
    private readonly threads: number | undefined,
  ) {}

  open(): Promise<CpuBackend> {
    if (performance.now() > this.retryAt) this.forget();
    return (this.opening ??= CpuBackend.create(this.blocking, this.threads, () => this.forget()).catch(
      (error: unknown) => {
        this.retryAt = performance.now() + RETRY_MS;
        throw error;
      },
    ));
  }

  dispose(): void {
    void this.opening?.then(
      (backend) => backend.dispose(),
      () => undefined,
    );
    this.forget();
  }

  private forget(): void {
    this.opening = undefined;
    this.retryAt = Infinity;
  }
}
