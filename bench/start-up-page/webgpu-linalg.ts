import { inverse } from 'webgpu-linalg';

export async function invert(rows: number[][]): Promise<ArrayLike<number>> {
  return (await inverse(rows)).data;
}
