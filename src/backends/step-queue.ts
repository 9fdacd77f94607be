import { type Store, type View, storesOf, whole } from './view.js';

/** What the kernels of every back end share: a queue of steps, and the stores that the job owns. */
export abstract class StepQueue<S extends Store, Step> {
  protected steps: Step[] = [];
  private readonly owned = new Set<Store>();

  /** Queues a step that does no arithmetic. */
  protected abstract defer(action: () => void): void;

  protected own(store: S): View<S> {
    this.owned.add(store);
    return whole(store);
  }

  protected takeSteps(): Step[] {
    const { steps } = this;
    this.steps = [];
    return steps;
  }

  release(...views: View[]): void {
    this.defer(() => {
      for (const store of storesOf(views)) if (this.owned.delete(store)) store.free();
    });
  }

  close(kept: readonly View<S>[]): void {
    for (const store of storesOf(kept)) this.owned.delete(store);
    for (const store of this.owned) store.free();
    this.owned.clear();
    this.steps = [];
  }
}
