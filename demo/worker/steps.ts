import type { Options, Report } from 'webgpu-linalg';

/** What a job is given beside its request. */
export interface JobControls<Draft = never> {
  readonly signal: AbortSignal;
  /** Without a fraction, the step's length is unknown. */
  readonly progress: (step: string, fraction?: number) => void;
  /** Shows what is known so far. */
  readonly draft: (draft: Draft) => void;
}

/** Starts a step of a job, and gives the options by which a library call follows it. */
export function beginStep({ signal, progress }: JobControls<never>, step: string): Options {
  progress(step, 0);
  return { signal, onProgress: (fraction) => progress(step, fraction) };
}

export interface Reported<T> {
  readonly value: T;
  readonly report: Report;
}

export async function withReport<T>(
  call: (options: Options) => Promise<T>,
  options: Options,
): Promise<Reported<T>> {
  const reports: Report[] = [];
  const value = await call({ ...options, onReport: (report) => reports.push(report) });
  return { value, report: reports[0] };
}
