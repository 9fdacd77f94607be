import { messageOf } from '../../shared/errors.js';
import { formatNumber, formatShape, formatTime } from '../../shared/format.js';
import type { DecomposedPicture } from '../../worker/picture/compress.js';
import { Activity } from '../activity.js';
import { ChartFrame } from '../chart-frame.js';
import { placeOf } from '../devices.js';
import { find } from '../dom.js';
import { stat } from '../stat.js';
import { WorkerClient } from '../worker-client.js';

const FIRST_RANK = 20;

function put(selector: string, image: ImageData): void {
  const canvas = find(selector, HTMLCanvasElement);
  [canvas.width, canvas.height] = [image.width, image.height];
  canvas.getContext('2d')!.putImageData(image, 0, 0);
}

function statsOf({ original: { width, height }, values }: DecomposedPicture, rank: number): HTMLElement[] {
  const percent = (share: number): string => `${formatNumber(Number((100 * share).toFixed(2)), 3)}%`;
  const [kept, all] = [rank * (height + 3 * width + 1), 3 * width * height];
  // By Eckart and Young, the error is the length of the values left out.
  const error = Math.hypot(...values.subarray(rank)) / Math.hypot(...values) || 0;
  return [
    stat('Numbers kept', percent(kept / all), `${kept.toLocaleString('en')} of ${all.toLocaleString('en')}.`),
    stat('Error', percent(error), 'The least that this rank allows.'),
  ];
}

/** A picture beside its approximation, whose rank a slider sets. */
export class PictureSection {
  readonly element = find('#picture', HTMLElement);
  private readonly worker = new WorkerClient();
  private readonly activity = new Activity(this.element);
  private readonly slider = find('#rank', HTMLInputElement);
  private readonly chart = new ChartFrame(find('.chart', HTMLElement, this.element));
  private picture: DecomposedPicture | undefined;
  private isDrawing = false;

  constructor() {
    const chooser = find('#picture-file', HTMLInputElement);
    chooser.addEventListener('change', () => {
      if (chooser.files?.[0]) this.open(chooser.files[0]);
      chooser.value = '';
    });
    find('#drawn-picture', HTMLElement).addEventListener('click', () => this.open());
    this.slider.addEventListener('input', () => this.draw());
    // The drawn picture costs nothing until it is scrolled to.
    const observer = new IntersectionObserver((entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      observer.disconnect();
      if (!this.element.dataset.state) this.open();
    });
    observer.observe(find('.card', HTMLElement, this.element));
  }

  /** Without a file, the drawn picture. */
  open(file?: File): void {
    void this.activity.start(
      (watcher) => this.worker.run('decomposePicture', file, watcher),
      (picture) => {
        const { original, values, report } = (this.picture = picture);
        put('#original', original);
        find('#picture-name', HTMLElement).textContent = file?.name ?? 'Drawn by this page';
        Object.assign(this.slider, { max: values.length, value: FIRST_RANK, disabled: false });
        this.draw();
        const shape = formatShape({ rows: original.height, cols: 3 * original.width });
        return `${shape} matrix decomposed in ${formatTime(report.ms)} ${placeOf(report)}.`;
      },
    );
  }

  /** Draws one rank at a time, and then catches up with the slider. */
  private draw(): void {
    const [picture, rank] = [this.picture, this.slider.valueAsNumber];
    if (this.isDrawing || !picture) return;
    this.isDrawing = true;
    void this.worker
      .run('approximatePicture', { id: picture.id, rank })
      .then((image) => {
        put('#approximation', image);
        find('#shown-rank', HTMLElement).textContent = `Rank ${rank}`;
        find('#full-rank', HTMLElement).textContent = `of ${picture.values.length}`;
        find('.stats', HTMLElement, this.element).replaceChildren(...statsOf(picture, rank));
        this.chart.show((charts, width) => charts.spectrumChart(picture.values, rank, width, 210));
      })
      .catch(
        (error: unknown) => this.element.dataset.state === 'running' || this.activity.fail(messageOf(error)),
      )
      .finally(() => {
        this.isDrawing = false;
        if (picture !== this.picture || rank !== this.slider.valueAsNumber) this.draw();
      });
  }
}
