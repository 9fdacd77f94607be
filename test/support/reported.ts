import type { Report } from 'webgpu-linalg';

/** Runs a call, and gives its report beside its result. */
export async function reported<T>(
  call: (options: { onReport(report: Report): void }) => Promise<T>,
): Promise<{ result: T; report: Report }> {
  let report!: Report;
  const result = await call({ onReport: (given) => (report = given) });
  return { result, report };
}
