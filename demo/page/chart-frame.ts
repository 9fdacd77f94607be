import type * as Charts from './charts.js';

type Draw = (charts: typeof Charts, width: number) => Element;

/** Holds a chart, and draws it again when its width changes. */
export class ChartFrame {
  private draw: Draw | undefined;
  private drawnWidth = 0;

  constructor(readonly element: HTMLElement) {
    new ResizeObserver(() => element.clientWidth !== this.drawnWidth && this.redraw()).observe(element);
  }

  show(draw: Draw): void {
    this.draw = draw;
    this.redraw();
  }

  private redraw(): void {
    if (!this.draw) return;
    import('./charts.js').then(
      (charts) => {
        this.drawnWidth = this.element.clientWidth;
        if (this.drawnWidth > 0) this.element.replaceChildren(this.draw!(charts, this.drawnWidth));
      },
      () => this.element.replaceChildren('The chart did not load.'),
    );
  }
}
