/** The messages between the page and its workers. */
import type { JOBS } from './jobs.js';

export type JobName = keyof typeof JOBS;
export type RequestOf<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type ResultOf<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export type Command = { id: number } & (
  { type: 'start'; job: JobName; request: unknown } | { type: 'cancel' }
);

export type Reply = { id: number } & (
  | { type: 'progress'; step: string; fraction?: number }
  | { type: 'draft' | 'result'; value: unknown }
  | { type: 'error'; message: string }
);
