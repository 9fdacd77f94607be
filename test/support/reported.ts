import type { Report } from 'webgpu-linalg';
import { delay } from '../../src/backends/platform.js';

/** Runs a call, and gives its report beside its result. */
export async function reported<T>(
  call: (options: { onReport(report: Report): void }) => Promise<T>,
): Promise<{ result: T; report: Report }> {
  let report!: Report;
  const result = await call({ onReport: (given) => (report = given) });
  return { result, report };
}

/** Repeats a call under 'auto' until the context has found out about its GPU, and gives that call's report. */
export async function onceSurveyed(call: Parameters<typeof reported>[0]): Promise<Report> {
  for (;;) {
    const { report } = await reported(call);
    if (!/not answered yet|still being/.test(report.reason)) return report;
    await delay(100);
  }
}
