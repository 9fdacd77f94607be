import { type Dense, type FloatArray, type RealDType, zeros } from '../matrix/dtype.js';
import { negateRow } from '../matrix/row-loops.js';
import type { Blocking } from './blocking.js';
import type { Pacer, RowWriter } from './kernels.js';
import { copyRows, rowsPerStep } from './rows.js';
import { StepQueue } from './step-queue.js';
import { type Store, type View, forEachPiece, roundUp } from './view.js';

/** A store that JavaScript can address. It takes its memory when its turn in the queue comes. */
export interface HostStore extends Store {
  /** Entries from one row to the next. */
  readonly stride: number;
  reserve(): void;
  /** The padded entries. The array may go stale at the next step. */
  entries(): FloatArray;
}

/** A few milliseconds of work at most, unless it returns a promise and paces itself. */
type HostStep = () => void | Promise<void>;

const [PAGE_ENTRIES, TOUCHED_ENTRIES] = [512, 2 ** 14];

/** The queue and the transfers of the two back ends that compute in host memory. */
export abstract class HostKernels<S extends HostStore> extends StepQueue<S, HostStep> {
  /** What `touchResults` has yet to do of the arrays that the current `read` will fill. */
  private untouched: FloatArray[] = [];

  constructor(
    readonly dtype: RealDType,
    readonly blocking: Blocking,
    readonly pacer: Pacer,
  ) {
    super();
  }

  get real(): this {
    return this;
  }

  protected abstract createStore(rows: number, cols: number): S;

  protected defer(action: HostStep, name = 'transfer', flops = 0): void {
    const { profile } = this.pacer;
    if (!profile) return void this.steps.push(action);
    this.steps.push(async () => {
      const start = performance.now();
      await action();
      profile(name, performance.now() - start, flops);
    });
  }

  /** A matrix that a kernel is about to overwrite. */
  uninitialized(rows: number, cols: number): View<S> {
    const store = this.createStore(rows, cols);
    this.defer(() => store.reserve());
    return this.own(store);
  }

  allocate(rows: number, cols: number, willBeSet = false): View<S> {
    if (willBeSet) return this.uninitialized(rows, cols);
    return this.create(rows, cols, (store, start, count) =>
      store.entries().fill(0, start * store.stride, (start + count) * store.stride),
    );
  }

  upload(rows: number, cols: number, writeRow: RowWriter): View<S> {
    return this.create(rows, cols, (store, start, count) => {
      const entries = store.entries();
      const { stride } = store;
      const end = Math.min(rows, start + count);
      if (writeRow.many) writeRow.many(start, end, entries, start * stride, stride);
      else for (let i = start; i < end; i++) writeRow(i, entries, i * stride);
      for (let i = start; i < end; i++) for (let j = cols; j < stride; j++) entries[i * stride + j] = 0;
      if (end < start + count) entries.fill(0, end * stride, (start + count) * stride);
    });
  }

  private create(
    rows: number,
    cols: number,
    fill: (store: S, start: number, count: number) => void,
  ): View<S> {
    const view = this.uninitialized(rows, cols);
    forEachPiece(roundUp(rows), rowsPerStep(cols), (start, count) =>
      this.defer(() => fill(view.store, start, count)),
    );
    return view;
  }

  setUnitDiagonal({ store, row, col, rows, cols }: View<S>): void {
    this.defer(() => {
      const entries = store.entries();
      for (let i = 0; i < Math.min(rows, cols); i++) entries[(row + i) * store.stride + col + i] = 1;
    });
  }

  negate({ store, row, col, rows, cols }: View<S>): void {
    forEachPiece(rows, rowsPerStep(cols), (start, count) =>
      this.defer(() => {
        const entries = store.entries();
        for (let i = row + start; i < row + start + count; i++)
          negateRow(entries, i * store.stride + col, cols);
      }),
    );
  }

  lend({ store }: View<S>): { entries: FloatArray; stride: number } {
    return { entries: store.entries(), stride: store.stride };
  }

  /** The first write to a fresh page costs more than filling it. This makes a few, while workers compute. */
  protected readonly touchResults = (): boolean => {
    const data = this.untouched.pop();
    if (!data) return false;
    for (let e = 0; e < Math.min(data.length, TOUCHED_ENTRIES); e += PAGE_ENTRIES) data[e] = 0;
    if (data.length > TOUCHED_ENTRIES) this.untouched.push(data.subarray(TOUCHED_ENTRIES));
    return true;
  };

  async read(...views: View<S>[]): Promise<Dense[]> {
    // The touching ends before the copying begins.
    if (views.length > 0) this.steps.push(() => void (this.untouched = []));
    const results = views.map(({ store, rows, cols }) => {
      const result = zeros(rows, cols, this.dtype);
      forEachPiece(rows, rowsPerStep(cols), (start, count) =>
        this.defer(() =>
          copyRows(
            result.data,
            start * cols,
            cols,
            store.entries(),
            start * store.stride,
            store.stride,
            count,
            cols,
          ),
        ),
      );
      return result;
    });
    this.untouched = results.map(({ data }) => data);
    for (const step of this.takeSteps()) {
      const pending = step();
      if (pending) await pending;
      if (this.pacer.isDue()) await this.pacer.pause();
    }
    return results;
  }
}
