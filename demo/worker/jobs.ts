import { runBenchmark } from './benchmark/run.js';
import { describeDevice } from './device.js';
import { exportMatrix } from './matrix/export.js';
import { runOperation } from './matrix/run.js';
import { approximatePicture, decomposePicture } from './picture/compress.js';

export const JOBS = {
  describeDevice,
  runOperation,
  exportMatrix,
  decomposePicture,
  approximatePicture,
  runBenchmark,
};
