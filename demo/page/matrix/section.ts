import { messageOf } from '../../shared/errors.js';
import type { Outcome, RunRequest } from '../../worker/matrix/types.js';
import { Activity } from '../activity.js';
import { find } from '../dom.js';
import type { WorkerClient } from '../worker-client.js';
import { EXAMPLES } from './examples.js';
import type { Change } from './explain-failure.js';
import { MatrixForm } from './form.js';
import { outcomeParts } from './outcome.js';

function isInView(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

/** Runs the form's settings and shows the outcome. */
export class MatrixSection {
  readonly form = new MatrixForm(() => this.runInView());
  private readonly activity = new Activity(find('#matrix', HTMLElement));
  private readonly strip = find('#matrix .activity', HTMLElement);
  private readonly output = find('#outcome', HTMLElement);

  constructor(private readonly worker: WorkerClient) {
    for (const [name, { choices, cells }] of Object.entries(EXAMPLES)) {
      find(`[data-example=${name}]`, HTMLElement).addEventListener('click', () => {
        this.form.chooseExample(choices);
        if (cells) this.form.own.A.takeText(cells);
        else this.runInView();
      });
    }
    find('#use-own', HTMLElement).addEventListener('click', (event) => {
      // Following the link would take the focus from the box.
      event.preventDefault();
      this.form.startOwn();
    });
  }

  /** With `reveals`, the outcome is scrolled into view, unless the visitor has gone elsewhere meanwhile. */
  run(reveals = false): void {
    let request: RunRequest;
    try {
      request = this.form.request();
    } catch (error) {
      return this.activity.fail(messageOf(error));
    }
    this.output.classList.add('stale');
    const show = (outcome: Outcome): string => {
      this.output.replaceChildren(...outcomeParts(outcome, request, (change) => this.apply(change)));
      this.output.classList.remove('stale');
      if (outcome.settings) this.form.showSettings(request, outcome.settings);
      if (reveals && isInView(this.strip)) find('.upshot', HTMLElement).scrollIntoView({ block: 'nearest' });
      return outcome.answer ? 'Done, and checked.' : 'Stopped without an answer.';
    };
    void this.activity.start(
      (watcher) => this.worker.run('runOperation', request, { ...watcher, onDraft: show }),
      show,
    );
  }

  private runInView(): void {
    this.run(true);
    this.strip.scrollIntoView({ block: 'nearest' });
  }

  private apply(change: Change): void {
    if ('choices' in change) this.form.chooseRemedy(change.choices);
    else if ('picks' in change) this.form.pick(change.operand, change.source, change.picks);
    else this.form.own[change.operand].reading.apply(change.setting);
    // The button that has the focus is about to go.
    this.output.focus({ preventScroll: true });
    this.runInView();
  }
}
