import { messageOf } from '../shared/errors.js';
import { button, find, make } from './dom.js';
import type { Watcher } from './worker-client.js';

type State = 'running' | 'done' | 'cancelled' | 'failed';

/** The page's timed jobs take turns, so that none slows another. */
let lastInLine: Promise<unknown> = Promise.resolve();

/** A section's status line, progress bar and Cancel button. Its state is the section's `data-state`. */
export class Activity {
  private readonly status = make('p', { role: 'status' });
  private readonly bar = make('progress', { 'aria-label': 'Progress', value: '0' });
  private readonly cancelButton = button('Cancel', () => this.cancel());
  private controller: AbortController | undefined;

  constructor(private readonly section: HTMLElement) {
    this.cancelButton.disabled = true;
    find('.activity', HTMLElement, section).append(this.status, this.bar, this.cancelButton);
  }

  /** Replaces any job that this section is running. `show` gets the result, and gives the closing status. */
  async start<Result>(
    job: (watcher: Watcher) => Promise<Result>,
    show: (result: Result) => string,
  ): Promise<void> {
    this.controller?.abort();
    const { signal } = (this.controller = new AbortController());
    const onProgress = (step: string, fraction?: number): void => this.show('running', `${step}…`, fraction);
    onProgress('Waiting to start');
    const turn = lastInLine.then(() => {
      signal.throwIfAborted();
      onProgress('Starting');
      return job({ signal, onProgress });
    });
    lastInLine = turn.catch(() => undefined);
    try {
      const result = await turn;
      if (!signal.aborted) this.show('done', show(result), 1);
    } catch (error) {
      if (!signal.aborted) this.fail(messageOf(error));
    }
  }

  fail(message: string): void {
    this.controller?.abort();
    this.show('failed', message, 0);
  }

  private cancel(): void {
    this.controller?.abort();
    this.show('cancelled', 'Cancelled.', 0);
  }

  private show(state: State, text: string, fraction: number | undefined): void {
    this.section.dataset.state = state;
    this.cancelButton.disabled = state !== 'running';
    // A screen reader would repeat the same words.
    if (this.status.textContent !== text) this.status.textContent = text;
    if (fraction === undefined) this.bar.removeAttribute('value');
    else this.bar.value = fraction;
  }
}
