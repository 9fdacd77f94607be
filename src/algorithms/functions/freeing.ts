import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';

/**
 * Runs `work`, and then releases the matrices that it allocated or uploaded. A product or a solve leaves some
 * of its own to the end of the job, which a job of many such steps cannot wait for.
 */
export async function freeingAfter<T>(k: Kernels, work: (k: Kernels) => Promise<T>): Promise<T> {
  const made: View[] = [];
  const noting = new Proxy(k, {
    get(_, name: keyof Kernels): unknown {
      const member: unknown = Reflect.get(k, name);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]): unknown => {
        const result: unknown = member.apply(k, args);
        if (name === 'allocate' || name === 'upload') made.push(result as View);
        return result;
      };
    },
  });
  const result = await work(noting);
  k.release(...made);
  return result;
}
